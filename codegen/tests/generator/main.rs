//! The generator as its users meet it.
