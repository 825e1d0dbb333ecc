"""Names of rule files go in; one linked and cached rule set comes out."""
