"""An operation goes in; C for its facts on arithmetic, order or call types comes out."""
