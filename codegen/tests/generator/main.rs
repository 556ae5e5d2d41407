//! The generator as its users meet it.

mod causes;
mod commands;
mod cookbook;
mod diagnostics;
mod drafts;
mod encodings;
mod format1;
mod headers;
mod lifecycle;
mod mutations;
mod names;
mod output;
mod overlaps;
mod pairs;
mod project;
mod scaffold;
mod targets;
mod workspace;
