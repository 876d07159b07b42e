"""Planning an audit and running its checks."""
