//! The feature `gpu`. Nothing here opens an adapter. This file is only ever added to.

use std::fmt::Debug;
use untunnel::wgpu::{Device, Queue};
use untunnel::{Detector, Error, Gpu};

implements!([Gpu]: Send + Sync + Unpin + Clone + Debug + 'static);

#[test]
fn signatures() {
    let _: fn() -> Result<Gpu, Error> = Gpu::new;
    let _: fn(Device, Queue) -> Result<Gpu, Error> = Gpu::from_device;
    let _: fn(wgpu::Device, wgpu::Queue) -> Result<Gpu, Error> = Gpu::from_device;
    let _: fn(&Gpu) -> &str = Gpu::name;
    let _: fn(&mut Detector, Gpu) = Detector::set_gpu;
}
