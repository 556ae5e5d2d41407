// Loads the library that `cargo build` made. A published addon would ship it as a `.node` file.
const path = require('node:path');

const target = process.env.CARGO_TARGET_DIR ?? path.join(__dirname, 'target');
process.dlopen(module, path.resolve(target, 'debug', 'libnode_addon.so'));
