//! Numbers as spreadsheets write them: `40`, `40.0`, `40,0`, `1.2e3`.

/// What is wrong with a cell, and the remedy.
pub(super) type Complaint = (&'static str, &'static str);

const NOT_A_NUMBER: Complaint =
    ("is not a number", "write plain digits, without units or thousands separators");
const TOO_LARGE: Complaint = ("is too large", "count from the start of the trace");

/// Works in decimal digits, so that nothing is rounded.
pub(super) fn whole(cell: &str) -> Result<u64, Complaint> {
    if let Ok(plain) = cell.parse() {
        return Ok(plain);
    }
    if cell.is_empty() {
        return Err(("is empty", "give a value, or delete the row"));
    }
    let unsigned = cell.strip_prefix(['+', '-']).unwrap_or(cell);
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => {
            (mantissa, Some(exponent.parse::<i16>().map_err(|_| NOT_A_NUMBER)?))
        }
        None => (unsigned, None),
    };
    let (before, after) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let digits = format!("{before}{after}");
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(NOT_A_NUMBER);
    }
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(0);
    }
    if cell.starts_with('-') {
        return Err(("is negative", "slots and fields count from 0"));
    }
    if exponent.is_none()
        && after.len() == 3
        && (1..=3).contains(&before.len())
        && !before.starts_with('0')
    {
        return Err((
            "is ambiguous: its mark may be a decimal point or a thousands separator",
            "write plain digits",
        ));
    }
    let power = i64::from(exponent.unwrap_or(0)) + before.len() as i64 - significant.len() as i64;
    let power = u32::try_from(power).map_err(|_| {
        (
            "is not a whole number",
            "time is counted in whole slots: round it, or choose a shorter slot",
        )
    })?;
    let value = significant
        .parse::<u64>()
        .ok()
        .and_then(|value| value.checked_mul(10u64.checked_pow(power)?));
    value.ok_or(TOO_LARGE)
}

/// The number times ten to the `power`, to the nearest whole. An `f64` would lose the nanoseconds of a date.
pub(super) fn scaled(cell: &str, power: i32) -> Option<i128> {
    let unsigned = cell.strip_prefix(['+', '-']).unwrap_or(cell);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (before, after) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let mut digits = before.bytes().chain(after.bytes());
    if before.len() + after.len() == 0 || !digits.clone().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    // One digit beyond the whole, to round by.
    let kept =
        before.len() as i64 + i64::from(exponent.parse::<i16>().ok()?) + i64::from(power) + 1;
    let tenths = (0..kept).try_fold(0i128, |sum, _| {
        sum.checked_mul(10)?.checked_add((digits.next().unwrap_or(b'0') - b'0').into())
    })?;
    Some(tenths.checked_add(5)? / if cell.starts_with('-') { -10 } else { 10 })
}

#[cfg(test)]
mod tests {
    use super::{scaled, whole};

    #[test]
    fn seconds_keep_every_nanosecond() {
        for (cell, value) in [
            ("1700000000.123456789", Some(1_700_000_000_123_456_789)),
            ("9.999999999999999e-04", Some(1_000_000)),
            ("-0,5", Some(-500_000_000)),
            ("3", Some(3_000_000_000)),
            ("4e-11", Some(0)),
            ("1e999", None),
            ("10:00:01.5", None),
            ("", None),
        ] {
            assert_eq!(scaled(cell, 9), value, "{cell}");
        }
    }

    #[test]
    fn spreadsheet_spellings_are_exact() {
        for (cell, value) in [
            ("40.0", 40),
            ("40,00", 40),
            ("+7", 7),
            ("1.2e3", 1200),
            ("1,20E+03", 1200),
            ("-0.0", 0),
            ("0.000", 0),
            ("1200.000", 1200),
            ("9007199254740993.0", 9007199254740993),
        ] {
            assert_eq!(whole(cell), Ok(value), "{cell}");
        }
    }

    #[test]
    fn doubtful_cells_are_refused() {
        for (cell, complaint) in [
            ("40.5", "whole"),
            ("1.000", "ambiguous"),
            ("1,200", "ambiguous"),
            ("-3", "negative"),
            ("1e30", "large"),
            ("12ns", "number"),
            (".", "number"),
            ("", "empty"),
        ] {
            assert!(whole(cell).is_err_and(|error| error.0.contains(complaint)), "{cell}");
        }
    }
}
