#![no_main]

use untunnel::mesh::Format;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    untunnel_fuzz::readers::mesh(bytes, Format::Ply);
});
