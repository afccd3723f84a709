//! A core's own assertions.

use fdlgen_flow::{Result, Scratch};
use fdlgen_sim::Sources;

use super::tokens::{Token, edited, tokens};
use crate::Dut;

const FAILING_TASKS: [&str; 3] = ["$error", "$fatal", "$stop"];

impl Dut {
    /// Whether the user's files have anything that can fail a run from inside the core.
    pub(crate) fn has_assertions(&self) -> bool {
        let fails = |token: &Token| token.text == "assert" || FAILING_TASKS.contains(&token.text);
        self.attachments.files.iter().any(|file| tokens(&file.text).iter().any(fails))
    }

    /// Writes the core as `name`, and returns the arguments of Yosys's `read_verilog` for it.
    pub(crate) fn write_for_yosys(&self, folder: &Scratch, name: &str) -> Result<String> {
        let mut attachments = self.attachments.clone();
        attachments.files.iter_mut().for_each(|file| file.text = without_actions(&file.text));
        let arguments =
            Sources { attachments: &attachments, ..self.sources() }.write(folder, name)?;
        Ok(format!("-sv {}", arguments.join(" ")))
    }
}

/// Yosys reads only a bare `assert (...)`. So `else $error(...)` is taken off an assertion, and an
/// `$error(...)` that stands alone becomes an assertion that fails.
fn without_actions(verilog: &str) -> String {
    let (tokens, mut edits) = (tokens(verilog), Vec::new());
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text);
    for (index, token) in tokens.iter().enumerate() {
        let end = end_of_call(&tokens, index);
        if token.text == "assert" && text(end + 1) == "else" && text(end + 2).starts_with('$') {
            let action = token_span(&tokens, end + 1, end_of_call(&tokens, end + 2));
            edits.push((action, String::new()));
        } else if FAILING_TASKS.contains(&token.text) {
            edits.push((token_span(&tokens, index, end), "assert (1'b0)".into()));
        }
    }
    edited(verilog, edits)
}

fn token_span(tokens: &[Token], first: usize, last: usize) -> std::ops::Range<usize> {
    tokens[first].place.start..tokens[last].place.end
}

/// The last token of the word at `start` with its arguments, if it is a task or assertion and has any.
fn end_of_call(tokens: &[Token], start: usize) -> usize {
    let is_call = tokens[start].text == "assert" || tokens[start].text.starts_with('$');
    if !is_call || tokens.get(start + 1).is_none_or(|next| next.text != "(") {
        return start;
    }
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        depth == 0
    };
    tokens[start + 1..].iter().position(closes).map_or(start, |last| start + 1 + last)
}

#[cfg(test)]
mod tests {
    #[test]
    fn actions_go_and_lines_keep_their_numbers() {
        let verilog = "assert (f(a)) else\n$error(\")\"); if (b) $fatal; else $stop(1);";
        let bare = "assert (f(a)) \n; if (b) assert (1'b0); else assert (1'b0);";
        assert_eq!(super::without_actions(verilog), bare);
    }
}
