//! Lends the memory of Python objects to the library, without a copy. All of this crate's `unsafe`
//! code is here.
//!
//! Python code can run while a call holds its buffers: another thread, once a long call has released
//! the GIL, or a generator that yields a later argument. This is why that code cannot crash the call:
//!
//! - **The memory stays in place.** A [`Buffer`] holds a reference to a `bytes`, or an export of
//!   any other object. While there is an export, `bytearray`, `array`, `mmap` and `memoryview` refuse
//!   to be resized, closed or released. NumPy needs more: see [`OwnerGuard`].
//! - **Lists cannot change under us.** Their items are collected before any memory is lent.
//! - **Outputs are safe to write.** Each is writable, holds no pointers to Python objects, and
//!   overlaps no other buffer of its call.
//! - **The bytes themselves may change.** No binding can prevent that without copying them, even with
//!   the GIL held, because `readinto` and NumPy write without it. Rust's rules forbid such a write
//!   to a borrowed slice, so the manual does too. If it happens anyway, the result is wrong but no
//!   access goes astray: the kernels take their addresses and lengths from the slices alone, never
//!   from the bytes, and the rest of the library checks every index.

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::{fmt, iter, slice};

use maxrec::Output;
use pyo3::exceptions::{PyMemoryError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyMemoryView, PyWeakrefReference};
use pyo3::{ffi, intern};

use crate::arguments::wrong_type;
use crate::errors::{ArgumentError, BufferTypeError, OrRaise};

/// A call with this many bytes in all takes some microseconds. A shorter one keeps the GIL, since
/// getting it back from a busy thread takes milliseconds.
const LONG_CALL_BYTES: usize = 128 << 10;

/// Which argument a buffer is, for messages: `content`, or `data[3]`.
#[derive(Clone, Copy)]
pub(crate) struct Name(pub &'static str, pub Option<usize>);

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)?;
        self.1.map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}

/// A `Py_buffer` that an object has filled in. It is boxed because it may point into itself. Being
/// neither `Send` nor `Sync`, it cannot enter code that runs without the GIL.
struct Export(Box<ffi::Py_buffer>);

impl Export {
    fn of(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let mut view = Box::new(ffi::Py_buffer::new());
        // SAFETY: both pointers must be valid, and the GIL held. `object` is a live reference that
        // is bound to the GIL, and `view` is our own allocation.
        match unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &mut *view, ffi::PyBUF_FULL_RO) } {
            0 => Ok(Self(view)),
            _ => Err(PyErr::fetch(object.py())),
        }
    }

    fn is_contiguous(&self) -> bool {
        // SAFETY: the view must be filled in and not yet released, which holds until `drop`.
        unsafe { ffi::PyBuffer_IsContiguous(&*self.0, b'C' as _) != 0 }
    }

    /// Whether its items are, or have fields that are, pointers to Python objects.
    fn holds_objects(&self) -> bool {
        if self.0.format.is_null() {
            return false;
        }
        // SAFETY: the pointer must be to a C string. The buffer protocol says that a format that is
        // not null is one, and that it lives until the view is released.
        let format = unsafe { CStr::from_ptr(self.0.format) }.to_bytes();
        // The names of fields stand between colons, and may contain any letter.
        let mut types = format.split(|&byte| byte == b':').step_by(2);
        types.any(|codes| codes.contains(&b'O'))
    }
}

impl Drop for Export {
    fn drop(&mut self) {
        // SAFETY: the view must be released once, with the GIL held. Only this releases it, and an
        // `Export` lives only within a `Buffer`, which is bound to the GIL.
        unsafe { ffi::PyBuffer_Release(&mut *self.0) }
    }
}

/// `length` contiguous bytes of a Python object, which stay at `start` while this value lives.
pub(crate) struct Buffer<'py> {
    name: Name,
    object: Bound<'py, PyAny>,
    /// `None` for a `bytes`, which never moves.
    export: Option<Export>,
    _guard: OwnerGuard<'py>,
    start: NonNull<u8>,
    length: usize,
}

/// A buffer that may be overwritten.
pub(crate) struct WritableBuffer<'py>(Buffer<'py>);

impl<'py> Buffer<'py> {
    pub fn new(name: Name, object: Bound<'py, PyAny>) -> PyResult<Self> {
        // This can run Python code, so it comes before the address is taken.
        let guard = OwnerGuard::of(&object);
        let (export, start, length) = match object.cast_exact::<PyBytes>() {
            Ok(bytes) => {
                let bytes = bytes.as_bytes();
                (None, bytes.as_ptr().cast_mut(), bytes.len())
            }
            Err(_) => {
                let export = checked_export(name, &object)?;
                let (start, length) = (export.0.buf.cast(), export.0.len as usize);
                (Some(export), start, length)
            }
        };
        Ok(Self {
            name,
            object,
            export,
            _guard: guard,
            // An empty buffer may have a null pointer, which a slice may not.
            start: NonNull::new(start).unwrap_or(NonNull::dangling()),
            length,
        })
    }

    pub fn name(&self) -> Name {
        self.name
    }

    pub fn len(&self) -> usize {
        self.length
    }

    fn addresses(&self) -> Range<usize> {
        let start = self.start.addr().get();
        start..start + self.length
    }
}

/// Keeps the object that owns a buffer's memory from freeing it. An export of the buffer itself is not
/// enough, because of two things that NumPy does.
#[derive(Default)]
struct OwnerGuard<'py> {
    /// `ndarray(buffer=owner)` holds no export of its owner, so that could be resized or closed.
    _export: Option<Export>,
    /// `resize(refcheck=False)` frees an array's memory in spite of exports, but not while there is a
    /// weak reference to the array.
    _reference: Option<Bound<'py, PyWeakrefReference>>,
}

impl<'py> OwnerGuard<'py> {
    fn of(object: &Bound<'py, PyAny>) -> Self {
        /// Ends the search if the views form a cycle.
        const MOST_VIEWS: usize = 16;

        if object.is_exact_instance_of::<PyBytes>() || object.is_exact_instance_of::<PyByteArray>()
        {
            return Self::default();
        }
        let chain = iter::successors(Some(object.clone()), viewed_object);
        let owner = chain.take(MOST_VIEWS).last().unwrap_or(object.clone());
        Self {
            _export: Export::of(&owner).ok(),
            _reference: PyWeakrefReference::new(&owner).ok(),
        }
    }
}

/// The object whose memory `view` shows, unless it has memory of its own.
fn viewed_object<'py>(view: &Bound<'py, PyAny>) -> Option<Bound<'py, PyAny>> {
    let py = view.py();
    let attribute = |of: &Bound<'py, PyAny>, name| of.getattr_opt(name).ok().flatten();
    let viewed = if view.is_instance_of::<PyBytes>() || view.is_instance_of::<PyByteArray>() {
        None
    } else if view.is_instance_of::<PyMemoryView>() {
        attribute(view, intern!(py, "obj"))
    } else {
        // A `PickleBuffer` has no attribute for it, but passes a request for a view on to it.
        let exporter = || attribute(PyMemoryView::from(view).ok()?.as_any(), intern!(py, "obj"));
        attribute(view, intern!(py, "base")).or_else(exporter)
    };
    viewed.filter(|viewed| !viewed.is_none() && !viewed.is(view))
}

fn checked_export(name: Name, object: &Bound<'_, PyAny>) -> PyResult<Export> {
    let export = Export::of(object).map_err(|error| {
        match error.is_instance_of::<PyTypeError>(object.py()) {
            true => wrong_type(name, "a bytes-like object", object),
            false => BufferTypeError::new_err(format!("{name} has no usable buffer: {error}")),
        }
    })?;
    let fault = if !export.is_contiguous() {
        "is not contiguous in C order; pass a copy"
    } else if export.holds_objects() {
        "holds Python objects, not bytes"
    } else {
        return Ok(export);
    };
    Err(BufferTypeError::new_err(format!("{name} {fault}")))
}

impl<'py> WritableBuffer<'py> {
    /// One of the caller's objects.
    pub fn new(name: Name, object: Bound<'py, PyAny>) -> PyResult<Self> {
        let buffer = Buffer::new(name, object)?;
        match &buffer.export {
            Some(export) if export.0.readonly == 0 => Ok(Self(buffer)),
            _ => Err(BufferTypeError::new_err(format!(
                "{name} is read-only; pass a writable buffer, such as a bytearray"
            ))),
        }
    }

    /// A new `bytes`. Clearing it would cost a third of an encode, so it starts uninitialised.
    /// Python sees it only after [`lend`] has succeeded.
    pub fn allocate(py: Python<'py>, length: usize) -> PyResult<Self> {
        let size = isize::try_from(length).map_err(|_| PyMemoryError::new_err(()))?;
        // SAFETY: the GIL must be held, and `py` proves it. With a null source the function returns
        // a new reference to a `bytes` that nobody else has (unless it is empty), or null on error.
        let object = unsafe {
            Bound::from_owned_ptr_or_err(py, ffi::PyBytes_FromStringAndSize(ptr::null(), size))
        }?;
        // SAFETY: the object must be a live `bytes`, and it was just made as one.
        let start = unsafe { ffi::PyBytes_AsString(object.as_ptr()) };
        Ok(Self(Buffer {
            name: Name("result", None),
            object,
            export: None,
            _guard: OwnerGuard::default(),
            start: NonNull::new(start.cast()).ok_or_else(|| PyErr::fetch(py))?,
            length,
        }))
    }

    pub fn buffer(&self) -> &Buffer<'py> {
        &self.0
    }
}

/// When [`lend`] releases the GIL.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Release {
    /// The work takes time in proportion to the bytes.
    IfLong,
    /// The work may be long for few bytes, as a search is.
    Always,
}

/// Runs `work` on the memory of the buffers. Returns its result, and the objects of the outputs.
///
/// If `work` succeeds, it must have written every byte of every output, as the library's calls do.
pub(crate) fn lend<'py, T: Send>(
    py: Python<'py>,
    inputs: &[Buffer<'py>],
    outputs: Vec<WritableBuffer<'py>>,
    release: Release,
    work: impl FnOnce(&[&[u8]], &mut [Output<'_>]) -> Result<T, maxrec::Error> + Send,
) -> PyResult<(T, Vec<Bound<'py, PyAny>>)> {
    check_overlap(inputs, &outputs)?;
    let all = inputs.iter().chain(outputs.iter().map(|it| &it.0));
    let bytes = all.map(Buffer::len).fold(0, usize::saturating_add);
    let is_long = release == Release::Always || bytes >= LONG_CALL_BYTES;

    let read = |input: &Buffer<'_>| {
        // SAFETY: the bytes must stay in place, and not be written, while the slice lives. `inputs`
        // keeps them in place until after `work`, which cannot keep the slice. No output overlaps
        // them, and the module's comment covers writes by other threads.
        unsafe { slice::from_raw_parts(input.start.as_ptr().cast_const(), input.length) }
    };
    let write = |WritableBuffer(output): &WritableBuffer<'_>| {
        let start = output.start.as_ptr().cast::<MaybeUninit<u8>>();
        // SAFETY: the bytes must be writable, stay in place, and have no other slice. They are a
        // writable export or an unshared `bytes`, `outputs` keeps them in place until after `work`,
        // and they overlap no other buffer. An `Output` never makes a byte uninitialised.
        Output::from(unsafe { slice::from_raw_parts_mut(start, output.length) })
    };
    let sources: Vec<&[u8]> = inputs.iter().map(read).collect();
    let mut targets: Vec<Output<'_>> = outputs.iter().map(write).collect();
    let work = move || work(&sources, &mut targets);
    let result = if is_long { py.detach(work) } else { work() }.or_raise(py)?;
    Ok((result, outputs.into_iter().map(|it| it.0.object).collect()))
}

/// Refuses an output that overlaps any other buffer. Inputs may overlap each other.
fn check_overlap(inputs: &[Buffer<'_>], outputs: &[WritableBuffer<'_>]) -> PyResult<()> {
    // A new `bytes` has no export, and overlaps nothing.
    let is_at_risk = |output: &&Buffer<'_>| output.export.is_some() && output.length > 0;
    let mut sorted: Vec<_> = outputs.iter().map(|it| &it.0).filter(is_at_risk).collect();
    sorted.sort_unstable_by_key(|output| output.start);
    let refuse = |output: &Buffer<'_>, other: &Buffer<'_>| {
        let (output, other) = (output.name, other.name);
        let message = format!("{output} overlaps {other}; give each output memory of its own");
        Err(ArgumentError::new_err(message))
    };
    for pair in sorted.windows(2) {
        if pair[1].addresses().start < pair[0].addresses().end {
            return refuse(pair[1], pair[0]);
        }
    }
    for input in inputs.iter().filter(|input| input.length > 0) {
        let Range { start, end } = input.addresses();
        let next = sorted.partition_point(|output| output.addresses().end <= start);
        if let Some(output) = sorted.get(next).filter(|it| it.addresses().start < end) {
            return refuse(output, input);
        }
    }
    Ok(())
}
