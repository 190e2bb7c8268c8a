//! Intel ISA-L behind safe functions, for the comparison and the compatibility tests.

use std::ffi::c_int;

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
    fn xor_gen(vectors: c_int, len: c_int, pointers: *mut *mut u8) -> c_int;
    fn xor_gen_avx(vectors: c_int, len: c_int, pointers: *mut *mut u8) -> c_int;
}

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
    // SAFETY: the matrix has the size named.
    unsafe { gf_gen_cauchy1_matrix(matrix.as_mut_ptr(), int(data + parities), int(data)) };
    matrix.split_off(data * data)
}

/// The parity rows of `gf_gen_rs_matrix`, which is not always MDS.
pub fn vandermonde(data: usize, parities: usize) -> Vec<u8> {
    let mut matrix = vec![0; (data + parities) * data];
    // SAFETY: the matrix has the size named.
    unsafe { gf_gen_rs_matrix(matrix.as_mut_ptr(), int(data + parities), int(data)) };
    matrix.split_off(data * data)
}

/// The rows that rebuild the `lost` data shards from the `reads`, one read for each data shard.
/// `None` if those do not determine the data.
pub fn repair_rows(parity_rows: &[u8], reads: &[usize], lost: &[usize]) -> Option<Vec<u8>> {
    let data = reads.len();
    let entry = |shard: usize, column: usize| match shard.checked_sub(data) {
        Some(parity) => parity_rows[parity * data + column],
        None => u8::from(shard == column),
    };
    let mut matrix: Vec<_> = (0..data * data)
        .map(|at| entry(reads[at / data], at % data))
        .collect();
    let mut inverse = vec![0; data * data];
    // SAFETY: both matrices have the size named.
    let status = unsafe { gf_invert_matrix(matrix.as_mut_ptr(), inverse.as_mut_ptr(), int(data)) };
    (status == 0).then(|| {
        lost.iter()
            .flat_map(|&shard| &inverse[shard * data..][..data])
            .copied()
            .collect()
    })
}

/// A matrix as ISA-L's tables.
#[derive(Debug)]
pub struct Tables {
    kernels: Kernels,
    rows: usize,
    columns: usize,
    /// The tables start at the first cache line within.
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
        self.bind(inputs, outputs).run();
    }

    /// Checks the buffers now, so that a timed call is ISA-L's work alone.
    pub fn bind<'a>(&'a self, inputs: &[&'a [u8]], outputs: &'a mut [&mut [u8]]) -> Call<'a> {
        assert_eq!((inputs.len(), outputs.len()), (self.columns, self.rows));
        Call::new(Some(self), self.kernels, inputs, outputs)
    }
}

/// A call of `ec_encode_data` or `xor_gen` whose arguments have been checked.
#[derive(Debug)]
pub struct Call<'a> {
    tables: Option<&'a Tables>,
    kernels: Kernels,
    len: c_int,
    /// The inputs and then the outputs, borrowed for `'a`.
    pointers: Vec<*mut u8>,
}

impl<'a> Call<'a> {
    fn new(
        tables: Option<&'a Tables>,
        kernels: Kernels,
        inputs: &[&'a [u8]],
        outputs: &'a mut [&mut [u8]],
    ) -> Self {
        let len = inputs[0].len();
        assert!(inputs.iter().all(|input| input.len() == len));
        assert!(outputs.iter().all(|output| output.len() == len));
        let inputs = inputs.iter().map(|input| input.as_ptr().cast_mut());
        let pointers = inputs
            .chain(outputs.iter_mut().map(|output| output.as_mut_ptr()))
            .collect();
        Self {
            tables,
            kernels,
            len: int(len),
            pointers,
        }
    }

    /// `xor_gen` into one output, if it takes these buffers: two inputs or more, all aligned.
    pub fn xor(
        kernels: Kernels,
        inputs: &[&'a [u8]],
        output: &'a mut [&mut [u8]; 1],
    ) -> Option<Self> {
        let call = Self::new(None, kernels, inputs, output);
        let is_aligned = call.pointers.iter().all(|pointer| pointer.addr() % 64 == 0);
        (is_aligned && inputs.len() > 1 && is_x86_feature_detected!("avx")).then_some(call)
    }

    /// Makes the call.
    pub fn run(&mut self) {
        let (count, pointers) = (self.pointers.len() as c_int, self.pointers.as_mut_ptr());
        // SAFETY: the constructors checked the CPU and the buffers' number, length and alignment.
        // Only the outputs are written.
        unsafe {
            let Some(tables) = self.tables else {
                let status = match self.kernels {
                    Kernels::Best => xor_gen(count, self.len, pointers),
                    Kernels::Avx2 => xor_gen_avx(count, self.len, pointers),
                };
                return assert_eq!(status, 0);
            };
            let encode = match self.kernels {
                Kernels::Best => ec_encode_data,
                Kernels::Avx2 => ec_encode_data_avx2,
            };
            let bytes = next_cache_line(tables.bytes.as_ptr().cast_mut());
            let (columns, rows) = (tables.columns as c_int, tables.rows as c_int);
            encode(
                self.len,
                columns,
                rows,
                bytes,
                pointers,
                pointers.add(tables.columns),
            );
        }
    }
}

fn next_cache_line(pointer: *mut u8) -> *mut u8 {
    pointer.map_addr(|address| address.next_multiple_of(64))
}

fn int(count: usize) -> c_int {
    count.try_into().expect("ISA-L counts in an int")
}
