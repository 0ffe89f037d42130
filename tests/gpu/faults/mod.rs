//! When the driver fails, the CPU finishes the step and the true reason is given.
#![cfg(target_os = "linux")]

use crate::{adapter, common};
use std::process::Command;
use std::{env, fs};
use untunnel::jobs::{Pool, Serial};
use untunnel::{BroadPhase, Detector, Gpu, Settings, wgpu};

/// Requests to `driver.c`, and the reason that each must give. -4 is `VK_ERROR_DEVICE_LOST`, and -2 is
/// `VK_ERROR_OUT_OF_DEVICE_MEMORY`.
const FAULTS: [(&str, &str); 6] = [
    ("wait -4", "the device is lost"),
    ("status -4", "the device is lost"),
    ("submit -4", "the device is lost"),
    ("wait -2", "the device is out of memory"),
    ("status -2", "the device is out of memory"),
    ("submit -2", "the device is out of memory"),
];

fn set_fault(request: &str) {
    fs::write(env::var_os("FAULT_FILE").unwrap(), request).unwrap();
}

/// Runs the calling test again, in a process whose only Vulkan driver is `driver.c`.
fn with_failing_driver(test: impl FnOnce()) {
    if env::var_os("FAULT_FILE").is_some() {
        return test();
    }
    let folder = tempfile::tempdir().unwrap();
    let [library, manifest, fault] =
        ["driver.so", "driver.json", "fault"].map(|name| folder.path().join(name));
    let mut compile = Command::new("cc");
    compile.args(["-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-o"]).arg(&library);
    compile.args([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/gpu/faults/driver.c"), "-ldl"]);
    assert!(compile.status().unwrap().success());
    let description = serde_json::json!({
        "file_format_version": "1.0.0",
        "ICD": { "library_path": library, "api_version": "1.1.0" },
    });
    fs::write(&manifest, description.to_string()).unwrap();
    let output = Command::new(env::current_exe().unwrap())
        .args([std::thread::current().name().unwrap(), "--exact", "--ignored", "--nocapture"])
        .envs([("VK_DRIVER_FILES", &manifest), ("VK_ICD_FILENAMES", &manifest)])
        .env("FAULT_FILE", &fault)
        .env("WGPU_BACKEND", "vulkan")
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    // A panic that is caught would still abort a host built with `panic = "abort"`.
    assert!(output.status.success() && !errors.contains("panicked"), "{errors}");
    assert!(fault.exists(), "the test did not run");
}

#[test]
#[ignore = "needs Mesa's software adapter, a C compiler and the Vulkan headers"]
fn a_fault_before_or_during_a_step_leaves_it_to_the_cpu() {
    with_failing_driver(|| {
        let ((world, _), pool) = (common::crossing_sheets(20), Pool::new(1).unwrap());
        let expected = Detector::new().contacts(&world, &Serial).unwrap().contacts().to_vec();
        let check = |detector: &mut Detector, reason: Option<&str>| {
            let report = detector.contacts(&world, &pool).unwrap();
            let phase = if reason.is_some() { BroadPhase::Bvh } else { BroadPhase::Gpu };
            let fallback = report.stats().gpu.as_ref().unwrap().fallback.as_deref();
            assert_eq!((report.stats().broad_phase, fallback), (phase, reason));
            assert!(report.contacts() == expected);
        };
        let mut detector =
            Detector::with_settings(Settings::new().with_broad_phase(BroadPhase::Gpu));
        for midway in [false, true] {
            for (request, reason) in FAULTS {
                set_fault("");
                // Small bindings make many pages, so that work is left after the first contact.
                let limits = wgpu::Limits {
                    max_storage_buffer_binding_size: 32 << 10,
                    ..Default::default()
                };
                let (device, queue) = adapter::open(limits);
                let (sender, losses) = std::sync::mpsc::channel();
                device.set_device_lost_callback(move |reason, _| _ = sender.send(reason));
                detector.set_gpu(Gpu::from_device(device, queue).unwrap());
                if midway {
                    let once = std::sync::Once::new();
                    detector.set_pair_filter(move |_| {
                        once.call_once(|| set_fault(request));
                        true
                    });
                } else {
                    check(&mut detector, None);
                    set_fault(request);
                }
                check(&mut detector, Some(reason));
                check(&mut detector, Some(reason));
                assert_eq!(losses.try_recv(), Ok(wgpu::DeviceLostReason::Unknown), "{request}");
            }
        }
    });
}

#[test]
#[ignore = "needs Mesa's software adapter, a C compiler and the Vulkan headers"]
fn a_dead_device_is_refused_before_wgpu_has_noticed() {
    with_failing_driver(|| {
        for (request, reason) in FAULTS {
            set_fault("");
            let (device, queue) = adapter::open(Default::default());
            set_fault(request);
            let error = Gpu::from_device(device, queue).unwrap_err();
            assert_eq!(error.to_string(), format!("no GPU can be used: {reason}"), "{request}");
        }
    });
}
