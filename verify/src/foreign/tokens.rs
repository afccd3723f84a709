//! Just enough of Verilog's lexical rules to find modules, file names and assertions.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub place: Range<usize>,
}

impl<'a> Token<'a> {
    /// What a string literal says.
    pub(super) fn string(&self) -> Option<&'a str> {
        self.text.strip_prefix('"')?.strip_suffix('"')
    }
}

/// Words, strings and single marks. Comments and white space are left out.
pub(super) fn tokens(verilog: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = verilog[start..].chars().next() {
        let rest = &verilog[start..];
        let text = &rest[..length(rest, first).unwrap_or(rest.len())];
        if !(first.is_whitespace() || text.starts_with("//") || text.starts_with("/*")) {
            tokens.push(Token { text, place: start..start + text.len() });
        }
        start += text.len();
    }
    tokens
}

/// Of the token that `text` starts with. `None` if it runs to the end.
fn length(text: &str, first: char) -> Option<usize> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '$';
    let after_first = &text[first.len_utf8()..];
    match first {
        '/' if after_first.starts_with('/') => text.find('\n'),
        '/' if after_first.starts_with('*') => text[2..].find("*/").map(|end| end + 4),
        '\\' => text.find(char::is_whitespace),
        // In a macro, this quote opens no ordinary string.
        '`' if after_first.starts_with('"') => Some(2),
        '"' => {
            let mut escaped = false;
            let ends = |c: char| {
                let was_escaped = std::mem::take(&mut escaped);
                escaped = !was_escaped && c == '\\';
                !was_escaped && (c == '"' || c == '\n')
            };
            after_first.find(ends).map(|end| end + 2)
        }
        _ if first == '`' || is_word(first) => after_first.find(|c| !is_word(c)).map(|end| end + 1),
        _ => Some(first.len_utf8()),
    }
}

/// `text` with each range replaced. The ranges are in order, and lines keep their numbers.
pub(super) fn edited(text: &str, edits: Vec<(Range<usize>, String)>) -> String {
    let (mut result, mut done) = (String::new(), 0);
    for (place, replacement) in edits {
        if place.start >= done {
            result += &text[done..place.start];
            result += &replacement;
            result.extend(text[place.clone()].matches('\n'));
            done = place.end;
        }
    }
    result + &text[done..]
}

#[cfg(test)]
mod tests {
    #[test]
    fn comments_and_strings_hide_each_other() {
        let verilog = "`include \"a//b\" // \"c\"\n/* é \" */ $x(\"d\\\"\", \\e\"f ) é /*";
        let texts: Vec<_> = super::tokens(verilog).iter().map(|token| token.text).collect();
        assert_eq!(
            texts,
            ["`include", "\"a//b\"", "$x", "(", "\"d\\\"\"", ",", "\\e\"f", ")", "é"]
        );
    }
}
