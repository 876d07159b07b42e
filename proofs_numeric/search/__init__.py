"""The search for the case in which an inequality has least room."""
