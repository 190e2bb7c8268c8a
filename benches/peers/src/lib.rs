//! Intel ISA-L behind safe functions, for the comparison and the compatibility tests.

use std::ffi::{c_int, c_uint};

#[cfg(feature = "link")]
use erasure_isa_l_sys as _;

// Declared here, since the bindings lack `xor_gen` and exist only once ISA-L has been built.
unsafe extern "C" {
    fn gf_gen_cauchy1_matrix(matrix: *mut u8, rows: c_int, columns: c_int);
    fn gf_gen_rs_matrix(matrix: *mut u8, rows: c_int, columns: c_int);
    fn gf_invert_matrix(matrix: *mut u8, inverse: *mut u8, size: c_int) -> c_int;
    fn ec_init_tables(columns: c_int, rows: c_int, matrix: *mut u8, tables: *mut u8);
    fn ec_init_tables_base(columns: c_int, rows: c_int, matrix: *mut u8, tables: *mut u8);
    fn ec_encode_data(
        len: c_int,
        columns: c_int,
        rows: c_int,
        tables: *mut u8,
        inputs: *mut *mut u8,
        outputs: *mut *mut u8,
    );
    fn ec_encode_data_avx2(
        len: c_int,
        columns: c_int,
        rows: c_int,
        tables: *mut u8,
        inputs: *mut *mut u8,
        outputs: *mut *mut u8,
    );
    fn ec_encode_data_update(
        len: c_int,
        columns: c_int,
        rows: c_int,
        column: c_int,
        tables: *mut u8,
        input: *mut u8,
        outputs: *mut *mut u8,
    );
    fn ec_encode_data_update_avx2(
        len: c_int,
        columns: c_int,
        rows: c_int,
        column: c_int,
        tables: *mut u8,
        input: *mut u8,
        outputs: *mut *mut u8,
    );
    fn crc32_iscsi(bytes: *mut u8, len: c_int, state: c_uint) -> c_uint;
    fn xor_gen(vectors: c_int, len: c_int, pointers: *mut *mut u8) -> c_int;
    fn xor_gen_avx(vectors: c_int, len: c_int, pointers: *mut *mut u8) -> c_int;
}

/// The most shards of a code in GF(2^8).
pub const GF8_MAX_SHARDS: usize = 256;

/// Which of ISA-L's kernels to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernels {
    /// Those that ISA-L picks for this CPU.
    Best,
    /// Those that it picks on a CPU with AVX2 and nothing newer.
    Avx2,
}

/// The parity rows of `gf_gen_cauchy1_matrix`.
pub fn cauchy(data: usize, parities: usize) -> Vec<u8> {
    let mut matrix = vec![0; (data + parities) * data];
    // SAFETY: the matrix has as many rows and columns as the call is given.
    unsafe { gf_gen_cauchy1_matrix(matrix.as_mut_ptr(), int(data + parities), int(data)) };
    matrix.split_off(data * data)
}

/// The parity rows of `gf_gen_rs_matrix`, which is not always MDS.
pub fn vandermonde(data: usize, parities: usize) -> Vec<u8> {
    let mut matrix = vec![0; (data + parities) * data];
    // SAFETY: the matrix has as many rows and columns as the call is given.
    unsafe { gf_gen_rs_matrix(matrix.as_mut_ptr(), int(data + parities), int(data)) };
    matrix.split_off(data * data)
}

/// The rows that rebuild the `lost` data shards from the `reads`, one read for each data shard.
/// `None` if those do not determine the data.
pub fn repair_rows(parity_rows: &[u8], reads: &[usize], lost: &[usize]) -> Option<Vec<u8>> {
    let data = reads.len();
    let mut matrix = vec![0; data * data];
    for (row, &shard) in matrix.chunks_mut(data).zip(reads) {
        match shard.checked_sub(data) {
            Some(parity) => row.copy_from_slice(&parity_rows[parity * data..][..data]),
            None => row[shard] = 1,
        }
    }
    let mut inverse = vec![0; data * data];
    // SAFETY: both matrices have `data` rows and `data` columns.
    let status = unsafe { gf_invert_matrix(matrix.as_mut_ptr(), inverse.as_mut_ptr(), int(data)) };
    (status == 0).then(|| {
        lost.iter()
            .flat_map(|&shard| &inverse[shard * data..][..data])
            .copied()
            .collect()
    })
}

/// The CRC-32C of `bytes`, continued from the CRC of earlier bytes. Pass 0 to start.
#[inline]
pub fn crc32c(before: u32, bytes: &[u8]) -> u32 {
    // SAFETY: the bytes are only read.
    !unsafe { crc32_iscsi(bytes.as_ptr().cast_mut(), int(bytes.len()), !before) }
}

/// A matrix as ISA-L's tables.
#[derive(Debug)]
pub struct Tables {
    kernels: Kernels,
    rows: usize,
    columns: usize,
    /// The tables start at the first cache line boundary in these bytes.
    bytes: Vec<u8>,
}

impl Tables {
    /// Prepares a matrix that is given row by row.
    pub fn new(kernels: Kernels, columns: usize, matrix: &[u8]) -> Self {
        let rows = matrix.len() / columns;
        let mut bytes = vec![0; 32 * matrix.len() + 64];
        let init = match kernels {
            Kernels::Best => ec_init_tables,
            Kernels::Avx2 => {
                assert!(is_x86_feature_detected!("avx2"));
                ec_init_tables_base
            }
        };
        let tables = next_cache_line(bytes.as_mut_ptr());
        // SAFETY: the matrix is only read, and there are 32 bytes of table for each entry.
        unsafe { init(int(columns), int(rows), matrix.as_ptr().cast_mut(), tables) };
        Self {
            kernels,
            rows,
            columns,
            bytes,
        }
    }

    /// Sets the outputs to the matrix times the inputs.
    pub fn apply(&self, inputs: &[&[u8]], outputs: &mut [&mut [u8]]) {
        self.bind(inputs, outputs.iter_mut().map(|output| &mut **output))
            .run();
    }

    /// Checks the buffers now, so that a timed call is ISA-L's work alone.
    pub fn bind<'a>(
        &'a self,
        inputs: &[&'a [u8]],
        outputs: impl IntoIterator<Item = &'a mut [u8]>,
    ) -> Call<'a> {
        let call = Call::new(Some(self), self.kernels, inputs, outputs);
        assert_eq!(inputs.len(), self.columns);
        assert_eq!(call.pointers.len(), self.columns + self.rows);
        call
    }

    /// Adds what `input` contributes as this `column` to the outputs: `ec_encode_data_update`.
    pub fn add(&self, column: usize, input: &[u8], outputs: &mut [&mut [u8]]) {
        assert!(column < self.columns && outputs.len() == self.rows);
        let mut pointers = [const { std::mem::MaybeUninit::uninit() }; GF8_MAX_SHARDS];
        for (row, output) in outputs.iter_mut().enumerate() {
            assert_eq!(output.len(), input.len());
            pointers[row].write(output.as_mut_ptr());
        }
        let update = match self.kernels {
            Kernels::Best => ec_encode_data_update,
            Kernels::Avx2 => ec_encode_data_update_avx2,
        };
        let (len, columns, rows) = (int(input.len()), int(self.columns), int(self.rows));
        let (input, outputs) = (input.as_ptr().cast_mut(), pointers.as_mut_ptr().cast());
        // SAFETY: there is a pointer for each row, to as many bytes as the input has, and `new`
        // checked the CPU. Only the outputs are written.
        unsafe {
            update(
                len,
                columns,
                rows,
                int(column),
                self.start(),
                input,
                outputs,
            )
        };
    }

    /// # Safety
    /// `pointers` lists an input for each column and then an output for each row, of `len` bytes.
    #[inline]
    unsafe fn encode(&self, len: c_int, pointers: *mut *mut u8) {
        let encode = match self.kernels {
            Kernels::Best => ec_encode_data,
            Kernels::Avx2 => ec_encode_data_avx2,
        };
        let (columns, rows) = (self.columns as c_int, self.rows as c_int);
        // SAFETY: the caller vouches for the buffers, and `new` checked the CPU.
        unsafe {
            encode(
                len,
                columns,
                rows,
                self.start(),
                pointers,
                pointers.add(self.columns),
            )
        };
    }

    #[inline]
    fn start(&self) -> *mut u8 {
        next_cache_line(self.bytes.as_ptr().cast_mut())
    }
}

/// A call of `ec_encode_data` or `xor_gen` whose arguments have been checked.
#[derive(Debug)]
pub struct Call<'a> {
    tables: Option<&'a Tables>,
    kernels: Kernels,
    inputs: usize,
    shortest_input: usize,
    shortest_output: usize,
    /// The inputs and then the outputs, borrowed for `'a`.
    pointers: Vec<*mut u8>,
    /// Space for a copy of those pointers with offsets added.
    moved: Vec<*mut u8>,
}

impl<'a> Call<'a> {
    fn new(
        tables: Option<&'a Tables>,
        kernels: Kernels,
        inputs: &[&'a [u8]],
        outputs: impl IntoIterator<Item = &'a mut [u8]>,
    ) -> Self {
        let mut pointers = Vec::with_capacity(2 * inputs.len());
        let (mut shortest_input, mut shortest_output) = (usize::MAX, c_int::MAX as usize);
        for input in inputs {
            shortest_input = shortest_input.min(input.len());
            pointers.push(input.as_ptr().cast_mut());
        }
        for output in outputs {
            shortest_output = shortest_output.min(output.len());
            pointers.push(output.as_mut_ptr());
        }
        let moved = Vec::with_capacity(pointers.len());
        Self {
            tables,
            kernels,
            inputs: inputs.len(),
            shortest_input,
            shortest_output,
            pointers,
            moved,
        }
    }

    /// Whether `xor_gen` takes these buffers: two inputs or more, and all aligned.
    pub fn can_xor(inputs: &[&[u8]], output: &[u8]) -> bool {
        let is_aligned = |bytes: &&[u8]| bytes.as_ptr().addr().is_multiple_of(64);
        inputs.len() > 1
            && inputs.iter().chain([&output]).all(is_aligned)
            && is_x86_feature_detected!("avx")
    }

    /// `xor_gen` into one output, on buffers that [it takes](Self::can_xor).
    pub fn xor(kernels: Kernels, inputs: &[&'a [u8]], output: &'a mut [u8]) -> Self {
        assert!(Self::can_xor(inputs, output));
        Self::new(None, kernels, inputs, [output])
    }

    /// Makes the call, on as many bytes as the shortest buffer has.
    #[inline]
    pub fn run(&mut self) {
        let pointers = self.pointers.as_mut_ptr();
        // SAFETY: the length is that of the shortest buffer.
        unsafe {
            self.call(
                self.shortest_input.min(self.shortest_output) as c_int,
                pointers,
            )
        }
    }

    /// Makes the call on `len` bytes of each buffer, from `from` in the inputs and `to` in the
    /// outputs. For `xor_gen`, both are multiples of 64.
    #[inline]
    pub fn run_on(&mut self, from: usize, to: usize, len: usize) {
        assert!(from + len <= self.shortest_input && to + len <= self.shortest_output);
        assert!(self.tables.is_some() || (from | to).is_multiple_of(64));
        self.moved.clear();
        let (inputs, outputs) = self.pointers.split_at(self.inputs);
        self.moved
            .extend(inputs.iter().map(|input| input.wrapping_add(from)));
        self.moved
            .extend(outputs.iter().map(|output| output.wrapping_add(to)));
        let pointers = self.moved.as_mut_ptr();
        // SAFETY: the parts are within the buffers, and as aligned as those.
        unsafe { self.call(int(len), pointers) }
    }

    /// The first bytes of one of the call's outputs: as many as the shortest has.
    #[inline]
    pub fn output(&self, index: usize) -> &[u8] {
        let start = self.pointers[self.inputs + index];
        // SAFETY: the call borrows the buffer, and writes it only through `&mut self`.
        unsafe { std::slice::from_raw_parts(start, self.shortest_output) }
    }

    /// # Safety
    /// `pointers` are to `len` bytes within each of the call's buffers, aligned as those are.
    #[inline]
    unsafe fn call(&self, len: c_int, pointers: *mut *mut u8) {
        // SAFETY: the constructors checked the CPU, and the buffers' number and alignment.
        unsafe {
            match self.tables {
                Some(tables) => tables.encode(len, pointers),
                None => xor(self.kernels, self.pointers.len(), len, pointers),
            }
        }
    }
}

/// Sets `output` to the XOR of two buffers as long as it, if `xor_gen` takes them.
pub fn xor_pair(kernels: Kernels, inputs: [&[u8]; 2], output: &mut [u8]) -> bool {
    assert!(inputs.iter().all(|input| input.len() == output.len()));
    let can_xor = Call::can_xor(&inputs, output);
    if can_xor {
        let [first, second] = inputs.map(|input| input.as_ptr().cast_mut());
        let mut pointers = [first, second, output.as_mut_ptr()];
        // SAFETY: the lengths, the alignment and the CPU were just checked.
        unsafe { xor(kernels, 3, int(output.len()), pointers.as_mut_ptr()) };
    }
    can_xor
}

/// # Safety
/// `pointers` lists `count` buffers of `len` bytes that [`Call::can_xor`] accepts, the output last.
#[inline]
unsafe fn xor(kernels: Kernels, count: usize, len: c_int, pointers: *mut *mut u8) {
    let xor = match kernels {
        Kernels::Best => xor_gen,
        Kernels::Avx2 => xor_gen_avx,
    };
    // SAFETY: the caller vouches for the buffers and the CPU.
    assert_eq!(unsafe { xor(count as c_int, len, pointers) }, 0);
}

#[inline]
fn next_cache_line(pointer: *mut u8) -> *mut u8 {
    pointer.map_addr(|address| address.next_multiple_of(64))
}

#[inline]
fn int(count: usize) -> c_int {
    count.try_into().expect("ISA-L counts in an int")
}
