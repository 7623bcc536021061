/** The bytes of a WebAssembly module that `build.mjs` compiled from AssemblyScript. */
declare const bytes: Uint8Array;
export default bytes;
