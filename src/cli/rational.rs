//! The rational CSV format of the CCD benchmarks: a point to a row, as three fractions.

use crate::text::{Lines, content, decode, quote};
use anyhow::{Context, Result, bail, ensure};
use dashu_ratio::Relaxed;
use untunnel::kernels::MAX_COORDINATE;

/// An f64 needs at most 324 digits above or below the line. This bounds the time that one number takes.
const MAX_DIGITS: usize = 2000;

/// Four points at the start, and at the end.
pub type Query = [[[f64; 3]; 4]; 2];

pub struct QueryFile {
    pub queries: Vec<Query>,
    /// The first line with a fraction that is not exactly an f64.
    pub first_rounded: Option<usize>,
}

pub fn parse(bytes: &[u8]) -> Result<QueryFile> {
    let (mut points, mut first_rounded, mut last_line) = (Vec::new(), None, 0);
    for (line, text) in Lines::new(&decode(bytes)) {
        if let Some((point, is_exact)) =
            row(content(text)).with_context(|| format!("line {line}"))?
        {
            points.push(point);
            first_rounded = first_rounded.or((!is_exact).then_some(line));
            last_line = line;
        }
    }
    let (queries, rest) = points.as_chunks::<8>();
    ensure!(rest.is_empty(), "line {last_line}: the last query has {} of its 8 rows", rest.len());
    let halves =
        |points: &[[f64; 3]; 8]| [0, 4].map(|first| std::array::from_fn(|k| points[first + k]));
    Ok(QueryFile { queries: queries.iter().map(halves).collect(), first_rounded })
}

/// A row's point, and whether it is exact. `None` for an empty row.
fn row(text: &[u8]) -> Result<Option<([f64; 3], bool)>> {
    let mut fields: Vec<&[u8]> = match b";,\t".iter().find(|separator| text.contains(separator)) {
        Some(separator) => text.split(|byte| byte == separator).map(unquote).collect(),
        None => text.split(|&byte| byte == b' ').filter(|field| !field.is_empty()).collect(),
    };
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    match fields.len() {
        0 => return Ok(None),
        6 | 7 => {}
        count => bail!("a row has 6 or 7 columns, and this one has {count}"),
    }
    let (mut point, mut is_exact) = ([0.0; 3], true);
    for (value, [top, bottom]) in point.iter_mut().zip(fields.as_chunks().0) {
        let (top, bottom) = (number(top)?, number(bottom)?);
        ensure!(!bottom.is_zero(), "a denominator is 0");
        let fraction = top / bottom;
        *value = fraction.to_f64().value();
        ensure!(value.abs() <= MAX_COORDINATE, "the coordinate {value:e} is beyond 1e18");
        is_exact &= Relaxed::try_from(*value).is_ok_and(|rounded| rounded == fraction);
    }
    Ok(Some((point, is_exact)))
}

fn unquote(field: &[u8]) -> &[u8] {
    let field = field.trim_ascii();
    field
        .strip_prefix(b"\"")
        .and_then(|inner| inner.strip_suffix(b"\""))
        .unwrap_or(field)
        .trim_ascii()
}

/// An integer of any size, exactly; or a number with a point or an exponent, as the nearest f64.
fn number(field: &[u8]) -> Result<Relaxed> {
    ensure!(field.len() <= MAX_DIGITS, "a number has more than {MAX_DIGITS} digits");
    let text = std::str::from_utf8(field).unwrap_or_default();
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let value = if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        text.parse().ok()
    } else {
        text.parse::<f64>().ok().and_then(|value| value.try_into().ok())
    };
    value.with_context(|| format!("{} is not a finite number", quote(field)))
}
