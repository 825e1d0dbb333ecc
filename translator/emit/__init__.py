"""A resolved rule goes in; Datalog for its verdict, messages and findings comes out."""
