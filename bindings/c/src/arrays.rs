//! Arrays that the host lends us, and those that we lend it.

use crate::status::Failure;
use std::ffi::c_void;
use untunnel::glam::DVec3;
use untunnel::kernels::internal::math::widen;

/// No scene can have more elements than this, so a larger count is a mistake and is not read.
const MAX_COUNT: usize = 1 << 26;

/// The type of a coordinate.
#[repr(i32)]
pub enum Scalar {
    /// `float`.
    F32,
    /// `double`.
    F64,
    /// `float` in three columns: every x, then every y, then every z.
    F32Columns = 256,
    /// `double` in three columns.
    F64Columns,
}

/// The type of an index.
#[repr(i32)]
pub enum IndexType {
    /// `uint32_t`.
    U32,
    /// `uint16_t`.
    U16,
    /// `uint32_t` in columns: every first corner, then every second corner, and so on.
    U32Columns = 256,
    /// `uint16_t` in columns.
    U16Columns,
}

/// Positions of three coordinates each, which need no alignment.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Positions {
    /// The first position's x.
    pub data: *const c_void,
    /// How many positions there are.
    pub count: usize,
    /// The bytes from one position to the next, or from one column to the next, or 0 if there are no gaps.
    pub stride: usize,
    /// A utScalar.
    pub scalar: i32,
}

/// Triangles of three indices each, or strands of two, with no gaps.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Indices {
    /// The first index.
    pub data: *const c_void,
    /// How many triangles or strands there are.
    pub count: usize,
    /// A utIndexType.
    pub index_type: i32,
}

/// An array that belongs to a scene.
#[repr(C)]
#[derive(Debug)]
pub struct Array<T> {
    /// Null if it is empty.
    pub data: *const T,
    /// How many items it has.
    pub count: usize,
}

impl<T> From<&[T]> for Array<T> {
    fn from(items: &[T]) -> Self {
        Self {
            data: if items.is_empty() { std::ptr::null() } else { items.as_ptr() },
            count: items.len(),
        }
    }
}

/// Reads `count` values that are `stride` bytes apart. The memory must stay readable while the iterator lives.
pub(crate) unsafe fn strided<T: Copy>(
    name: &str,
    data: *const c_void,
    count: usize,
    stride: usize,
) -> Result<impl Iterator<Item = T> + use<T>, Failure> {
    let stride = if stride == 0 { size_of::<T>() } else { stride };
    if count > MAX_COUNT {
        return Err(Failure::argument(format!("{name}: a count of {count} is more than 2^26")));
    } else if stride < size_of::<T>() || stride.saturating_mul(count) > isize::MAX as usize {
        return Err(Failure::argument(format!(
            "{name}: a stride of {stride} bytes is not possible"
        )));
    } else if data.is_null() && count > 0 {
        return Err(Failure::null(name));
    }
    // SAFETY: the caller vouches for the memory, and the offsets were checked not to overflow.
    Ok((0..count).map(move |k| unsafe { data.byte_add(k * stride).cast::<T>().read_unaligned() }))
}

/// Reads `count` items from `N` columns that start `stride` bytes apart. The memory must stay readable while the
/// iterator lives.
unsafe fn columns<T: Copy, const N: usize>(
    name: &str,
    data: *const c_void,
    count: usize,
    stride: usize,
) -> Result<impl Iterator<Item = [T; N]> + use<T, N>, Failure> {
    // SAFETY: the caller vouches for the memory of the first column, whose count and pointer this checks.
    let first = unsafe { strided::<T>(name, data, count, 0) }?;
    let length = count * size_of::<T>();
    let stride = if stride == 0 { length } else { stride };
    if stride < length || stride.saturating_mul(N) > isize::MAX as usize {
        return Err(Failure::argument(format!(
            "{name}: a stride of {stride} bytes between columns is not possible"
        )));
    }
    Ok(first.enumerate().map(move |(row, head)| {
        std::array::from_fn(|column| match column {
            0 => head,
            // SAFETY: the caller vouches for the memory, and the offsets were checked not to overflow.
            _ => unsafe { data.byte_add(column * stride).cast::<T>().add(row).read_unaligned() },
        })
    }))
}

impl Positions {
    pub(crate) const NONE: Self =
        Self { data: std::ptr::null(), count: 0, stride: 0, scalar: Scalar::F32 as i32 };

    /// Copies the positions into a buffer, as they can lie in the very body that they are about to change.
    pub(crate) unsafe fn read(self, buffer: &mut Vec<[f64; 3]>) -> Result<&[[f64; 3]], Failure> {
        let Self { data, count, stride, scalar } = self;
        buffer.clear();
        // SAFETY: the caller vouches for the memory.
        unsafe {
            match scalar {
                0 => buffer.extend(
                    strided::<[f32; 3]>("positions", data, count, stride)?
                        .map(|point| point.map(widen)),
                ),
                1 => buffer.extend(strided::<[f64; 3]>("positions", data, count, stride)?),
                256 => buffer.extend(
                    columns::<f32, 3>("positions", data, count, stride)?
                        .map(|point| point.map(widen)),
                ),
                257 => buffer.extend(columns::<f64, 3>("positions", data, count, stride)?),
                _ => {
                    return Err(Failure::argument(format!(
                        "positions: {scalar} is not a utScalar"
                    )));
                }
            }
        }
        Ok(buffer)
    }

    pub(crate) fn lend(positions: &[DVec3]) -> Self {
        let Array { data, count } = positions.into();
        Self { data: data.cast(), count, stride: size_of::<DVec3>(), scalar: Scalar::F64 as i32 }
    }
}

impl Indices {
    pub(crate) const NONE: Self =
        Self { data: std::ptr::null(), count: 0, index_type: IndexType::U32 as i32 };

    /// Copies primitives of `N` corners, and checks them against a number of vertices.
    pub(crate) unsafe fn read<const N: usize>(
        self,
        name: &str,
        vertices: usize,
    ) -> Result<Vec<[u32; N]>, Failure> {
        let Self { data, count, index_type } = self;
        // SAFETY: the caller vouches for the memory.
        let primitives: Vec<[u32; N]> = unsafe {
            match index_type {
                0 => strided(name, data, count, 0)?.collect(),
                1 => strided::<[u16; N]>(name, data, count, 0)?
                    .map(|corners| corners.map(u32::from))
                    .collect(),
                256 => columns(name, data, count, 0)?.collect(),
                257 => columns::<u16, N>(name, data, count, 0)?
                    .map(|corners| corners.map(u32::from))
                    .collect(),
                _ => {
                    return Err(Failure::argument(format!(
                        "{name}: {index_type} is not a utIndexType"
                    )));
                }
            }
        };
        match primitives
            .as_flattened()
            .iter()
            .enumerate()
            .find(|&(_, &index)| index as usize >= vertices)
        {
            None => Ok(primitives),
            Some((at, index)) => Err(Failure::argument(format!(
                "{name}[{}] uses vertex {index} of a body that has {vertices}",
                at / N
            ))),
        }
    }
}
