//! Whole numbers as spreadsheets write them: `40`, `40.0`, `40,0`, `1.2e3`.

/// What is wrong with a cell, and the remedy.
type Complaint = (&'static str, &'static str);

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

#[cfg(test)]
mod tests {
    use super::whole;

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
