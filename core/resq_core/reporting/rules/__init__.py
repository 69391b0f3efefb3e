"""Tables and sentences about an operating rule."""
