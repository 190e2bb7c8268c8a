//! Prints the results of Balaji and Kumar, "On Partial Maximally-Recoverable and
//! Maximally-Recoverable Codes", beside those that maxrec computes.
//!
//! ```sh
//! cargo run --release --example paper
//! ```

mod binary_field;
mod results;

fn main() -> Result<(), maxrec::CodeError> {
    println!("{:<62} {:<16} ours", "", "the paper");
    for row in results::all()? {
        println!("{:<62} {:<16} {}", row.question, row.paper, row.ours);
    }
    Ok(())
}
