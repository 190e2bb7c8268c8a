//! The formats as `docs/wide.md` defines them: Lagrange interpolation, with no transform.
//!
//! The fuzz target `wide` uses this file too.

use std::ops::Range;
use std::sync::LazyLock;

use maxrec::WideFormat;

/// A format, a number of data shards and a number of parity shards.
pub type Shape = (WideFormat, usize, usize);

static GF8: LazyLock<Field> =
    LazyLock::new(|| Field::new(0x11D, &[1, 214, 152, 146, 86, 200, 88, 230]));

static GF16: LazyLock<Field> = LazyLock::new(|| {
    let basis = [
        0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72,
        0xB900, 0xFDB8, 0xFB34, 0xFF38, 0x991E,
    ];
    Field::new(0x1002D, &basis)
});

/// Arithmetic on symbols. Their sum is their XOR.
struct Field {
    /// The symbols of 1, x, x² and so on.
    powers: Vec<usize>,
    logs: Vec<usize>,
}

impl Field {
    fn new(polynomial: usize, basis: &[usize]) -> Self {
        let size = 1 << basis.len();
        let mut symbol_of = vec![0; size];
        for symbol in 0..size {
            let bits = (0..basis.len()).filter(|bit| symbol >> bit & 1 == 1);
            symbol_of[bits.fold(0, |sum, bit| sum ^ basis[bit])] = symbol;
        }
        let (mut powers, mut logs, mut element) = (Vec::new(), vec![0; size], 1);
        for log in 0..size - 1 {
            powers.push(symbol_of[element]);
            logs[symbol_of[element]] = log;
            element = (2 * element).min((2 * element) ^ polynomial);
        }
        Self { powers, logs }
    }

    fn multiply(&self, a: usize, b: usize) -> usize {
        if a == 0 || b == 0 {
            return 0;
        }
        self.powers[(self.logs[a] + self.logs[b]) % self.powers.len()]
    }

    fn divide(&self, a: usize, b: usize) -> usize {
        let order = self.powers.len();
        self.multiply(a, self.powers[(order - self.logs[b]) % order])
    }
}

/// Where the values of the polynomial lie.
pub struct Points {
    data: Range<usize>,
    zeros: Range<usize>,
    parity: Range<usize>,
}

impl Points {
    pub fn of((format, k, m): Shape) -> Self {
        let up = usize::next_power_of_two;
        let is_leopard = matches!(format, WideFormat::Leopard8 | WideFormat::Leopard16);
        if is_leopard || up(k) > up(m) || (up(k) == up(m) && k <= m) {
            Self {
                data: up(m)..up(m) + k,
                zeros: up(m) + k..up(up(m) + k),
                parity: 0..m,
            }
        } else {
            Self {
                data: 0..k,
                zeros: k..up(k),
                parity: up(k)..up(k) + m,
            }
        }
    }

    /// One more than the largest point.
    pub fn end(&self) -> usize {
        self.zeros.end.max(self.parity.end)
    }
}

/// For each symbol of a shard, the offsets of its bytes, low byte first.
pub fn symbol_offsets(format: WideFormat, length: usize) -> Vec<Vec<usize>> {
    let offsets = Vec::from_iter(0..length);
    let low_then_high = |block: &[usize]| {
        let (lows, highs) = block.split_at(block.len() / 2);
        Vec::from_iter(lows.iter().zip(highs).map(|(&low, &high)| vec![low, high]))
    };
    match format {
        WideFormat::Leopard8 => offsets.chunks(1).map(Vec::from).collect(),
        WideFormat::Jam => offsets.chunks(2).map(Vec::from).collect(),
        _ => offsets.chunks(64).flat_map(low_then_high).collect(),
    }
}

/// Writes the parity of a whole stripe.
pub fn encode(shape: Shape, shards: &mut [impl AsMut<[u8]>]) {
    let (format, data_shards, _) = shape;
    let field = match format {
        WideFormat::Leopard8 => &*GF8,
        _ => &*GF16,
    };
    let points = Points::of(shape);
    // The product of (x - known), over all the points of data and zeros except x itself.
    let product_at = |x: usize| {
        let known = points.data.clone().chain(points.zeros.clone());
        let factors = known.filter(|&known| known != x).map(|known| x ^ known);
        factors.fold(1, |product, factor| field.multiply(product, factor))
    };
    let denominators = Vec::from_iter(points.data.clone().map(product_at));

    let mut shards = Vec::from_iter(shards.iter_mut().map(AsMut::as_mut));
    let symbols = symbol_offsets(format, shards[0].len());
    let (data, parity) = shards.split_at_mut(data_shards);
    for (output, x) in parity.iter_mut().zip(points.parity.clone()) {
        output.fill(0);
        let numerator = product_at(x);
        for (index, point) in points.data.clone().enumerate() {
            let weight = field.divide(numerator, field.multiply(x ^ point, denominators[index]));
            for offsets in &symbols {
                let bytes = offsets.iter().rev().map(|&offset| data[index][offset]);
                let symbol = bytes.fold(0, |symbol, byte| symbol << 8 | usize::from(byte));
                let term = field.multiply(weight, symbol).to_le_bytes();
                for (&offset, byte) in offsets.iter().zip(term) {
                    output[offset] ^= byte;
                }
            }
        }
    }
}
