//! The device, its pipelines, and waiting for it without holding a thread idle.

use super::{Failure, checked};
use crate::Error;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use untunnel_jobs::Context;
use untunnel_kernels::internal::shaders::WGSL;
use wgpu::{Buffer, BufferUsages, ComputePipeline, Device, Queue};

/// A GPU for [`BroadPhase::Gpu`](crate::BroadPhase::Gpu). Clones share the device and its shaders.
///
/// A detector opens one by itself when it first needs it. To use your engine's own:
///
/// ```no_run
/// use untunnel::{BroadPhase, Detector, Gpu, Settings, wgpu};
///
/// fn detector(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Detector, untunnel::Error> {
///     let mut detector = Detector::with_settings(Settings::new().with_broad_phase(BroadPhase::Gpu));
///     detector.set_gpu(Gpu::from_device(device.clone(), queue.clone())?);
///     Ok(detector)
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Gpu {
    pub(super) device: Device,
    pub(super) queue: Queue,
    pub(super) name: Arc<str>,
    pub(super) bound: ComputePipeline,
    pub(super) descend: ComputePipeline,
    pub(super) features: ComputePipeline,
    pub(super) sift: ComputePipeline,
    /// The largest buffer that can be bound, and the most workgroups in a dispatch.
    pub(super) max_bytes: u64,
    pub(super) max_groups: u32,
}

/// A list must hold what one pair of clusters can give.
const LEAST_BINDING: u64 = 32 << 10;

/// How long to wait for the device when no job is ready. One can become ready at any moment.
const BRIEF_WAIT: Duration = Duration::from_micros(200);

fn no_gpu(reason: impl ToString) -> Error {
    Error::NoGpu { reason: checked::one_line(reason) }
}

impl Gpu {
    /// Opens the best adapter. wgpu's environment variables, such as `WGPU_BACKEND`, apply.
    pub fn new() -> Result<Self, Error> {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let power_preference =
            wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
        let options = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options)).map_err(no_gpu)?;
        let descriptor =
            wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) =
            pollster::block_on(adapter.request_device(&descriptor)).map_err(no_gpu)?;
        Self::from_device(device, queue)
    }

    /// Compiles the shaders for a device. It needs four storage buffers of 32 KiB and no features, and
    /// stays within whatever its other limits are. Its lost callback and error handler are left alone.
    /// A device that is already lost or destroyed gives [`Error::NoGpu`].
    ///
    /// # Sharing
    ///
    /// This call and every query submit to the queue and poll the device. wgpu then runs your own
    /// `map_async`, `on_submitted_work_done` and device-lost callbacks on that thread, inside the query's
    /// job. They must not wait for the query, or for a lock that is held around it.
    ///
    /// Call `Surface::configure` between queries: wgpu allows it to fail if another thread submits
    /// meanwhile. [`Gpu::new`] opens a separate device, to which neither rule applies.
    pub fn from_device(device: Device, queue: Queue) -> Result<Self, Error> {
        let limits = device.limits();
        let max_bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        let max_groups = limits.max_compute_workgroups_per_dimension;
        if max_bytes < LEAST_BINDING || max_groups == 0 {
            return Err(no_gpu("the device cannot run compute shaders on buffers of 32 KiB"));
        }
        let compile = || {
            let source = wgpu::ShaderSource::Wgsl(WGSL.into());
            let module = device.create_shader_module(wgpu::ShaderModuleDescriptor {
                label: Some("untunnel"),
                source,
            });
            ["bound", "descend", "features", "sift"].map(|entry| {
                device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                    label: Some(entry),
                    layout: None,
                    module: &module,
                    entry_point: Some(entry),
                    compilation_options: Default::default(),
                    cache: None,
                })
            })
        };
        let [bound, descend, features, sift] = checked::call(&device, compile).map_err(no_gpu)?;
        // wgpu learns of a loss only when it next asks the driver.
        checked::submit(&device, &queue, None).map_err(no_gpu)?;
        checked::poll(&device, Duration::ZERO).map_err(no_gpu)?;
        let name = device.adapter_info().name.into();
        Ok(Self { device, queue, name, bound, descend, features, sift, max_bytes, max_groups })
    }

    /// The adapter's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Makes calls on the device, and returns their error instead of leaving it to the host's handler.
    pub(super) fn attempt<T>(&self, calls: impl FnOnce() -> T) -> Result<T, Failure> {
        checked::call(&self.device, calls).map_err(Failure::Device)
    }

    pub(super) fn buffer(&self, size: u64, usage: BufferUsages) -> Result<Buffer, Failure> {
        let descriptor = wgpu::BufferDescriptor {
            label: Some("untunnel"),
            size,
            usage,
            mapped_at_creation: false,
        };
        self.attempt(|| self.device.create_buffer(&descriptor))
    }

    /// Runs a pipeline with these buffers at these bindings.
    pub(super) fn dispatch(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        pipeline: &ComputePipeline,
        buffers: &[(u32, &Buffer)],
        groups: u32,
    ) {
        let entries: Vec<_> = buffers
            .iter()
            .map(|&(binding, buffer)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            })
            .collect();
        let layout = pipeline.get_bind_group_layout(0);
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(groups, 1, 1);
    }

    pub(super) fn submit(
        &self,
        record: impl FnOnce(&mut wgpu::CommandEncoder),
    ) -> Result<(), Failure> {
        let commands = self.attempt(|| {
            let mut encoder = self.device.create_command_encoder(&Default::default());
            record(&mut encoder);
            encoder.finish()
        })?;
        checked::submit(&self.device, &self.queue, Some(commands)).map_err(Failure::Device)
    }

    /// Reads the first entries of a mappable buffer, once the work before has finished. Meanwhile this
    /// thread runs any other job of the graph that is ready.
    pub(super) fn read(
        &self,
        buffer: &Buffer,
        entries: usize,
        into: &mut Vec<[u32; 4]>,
        context: &Context<'_>,
    ) -> Result<(), Failure> {
        let unreadable =
            |cause: &dyn std::fmt::Display| Failure::Device(checked::explain(&self.device, cause));
        let (slice, mapped) = (buffer.slice(..16 * entries as u64), Arc::new(OnceLock::new()));
        let signal = mapped.clone();
        self.attempt(|| {
            slice.map_async(wgpu::MapMode::Read, move |result| _ = signal.set(result))
        })?;
        while mapped.get().is_none() {
            let timeout = if context.help() { Duration::ZERO } else { BRIEF_WAIT };
            checked::poll(&self.device, timeout).map_err(Failure::Device)?;
        }
        mapped.wait().as_ref().map_err(|error| unreadable(error))?;
        into.resize(entries, [0; 4]);
        bytemuck::cast_slice_mut(into)
            .copy_from_slice(&slice.get_mapped_range().map_err(|error| unreadable(&error))?);
        self.attempt(|| buffer.unmap())
    }
}
