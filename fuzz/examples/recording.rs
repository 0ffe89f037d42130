#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    untunnel_fuzz::readers::recording(bytes);
});
