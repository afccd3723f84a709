//! Rolls statements that differ only in their indices into generate loops.

use std::collections::HashMap;

use itertools::Itertools;

/// The loop variables, outermost first.
pub(crate) const VARIABLES: [&str; 2] = ["i", "j"];
/// Stands in a statement's text for each of its numbers.
pub(crate) const HOLE: char = '\u{1}';
/// A space at which no line may break.
pub(crate) const TIE: char = '\u{a0}';

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Use {
    /// The lowest bit of a slice. `lane` is the width of each of its net's lanes, if there are several.
    Slice { width: usize, lane: Option<i64> },
    /// A literal of this width.
    Literal(usize),
}

/// A statement, or all the passes of one in up to two loops.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub text: String,
    pub uses: Vec<Use>,
    /// In the first pass.
    pub numbers: Vec<i64>,
    /// Innermost first.
    loops: Vec<Loop>,
    /// The place that each pass had among the statements, in the order in which they run.
    pub members: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Loop {
    /// The variable's first value, and its number of values.
    range: (i64, i64),
    /// What each pass adds to each number.
    steps: Vec<i64>,
}

impl Statement {
    pub(crate) fn new(text: String, holes: Vec<(Use, i64)>) -> Self {
        let (uses, numbers) = holes.into_iter().unzip();
        Self { text, uses, numbers, loops: Vec::new(), members: Vec::new() }
    }

    /// The first value and the count of each loop variable, outermost first.
    pub(crate) fn ranges(&self) -> Vec<(i64, i64)> {
        self.loops.iter().rev().map(|each| each.range).collect()
    }

    pub(crate) fn render(&self) -> String {
        let numbers = self.uses.iter().enumerate().map(|(hole, &usage)| {
            let terms =
                self.loops.iter().rev().zip(VARIABLES).filter(|term| term.0.steps[hole] != 0);
            let terms = terms
                .map(|(each, variable)| (each.steps[hole], each.range.0, variable))
                .collect_vec();
            let number = self.numbers[hole];
            match (usage, &terms[..]) {
                (Use::Literal(1), []) => format!("1'b{number}"),
                (Use::Literal(width), []) => format!("{width}'d{number}"),
                (Use::Literal(1), [(.., variable), ..]) => format!("{variable}[0]"),
                (Use::Literal(width), [(.., variable), ..]) => {
                    format!("{variable}[{}:0]", width - 1)
                }
                (Use::Slice { width: 1, lane }, _) => index(number, &terms, lane),
                (Use::Slice { width, .. }, []) => format!("{}:{number}", number + width as i64 - 1),
                (Use::Slice { width, lane }, _) => {
                    format!("{}{TIE}+:{TIE}{width}", index(number, &terms, lane))
                }
            }
        });
        self.text.split(HOLE).map(String::from).interleave(numbers).collect()
    }

    /// The loop that runs through the first of `alike` and as many as follow in even steps.
    fn leading_loop(alike: &[Self]) -> Option<Loop> {
        const FEWEST_PASSES: usize = 3;
        /// Quartus gives up on a loop after 5,000.
        const MOST_PASSES: usize = 4096;
        let alike = &alike[..alike.len().min(MOST_PASSES)];
        let difference = |pair: &[Self]| {
            pair[1].numbers.iter().zip(&pair[0].numbers).map(|(b, a)| b - a).collect_vec()
        };
        let (first, steps) = (&alike[0], difference(alike.get(..2)?));
        let moving = || (0..steps.len()).filter(|&hole| steps[hole] != 0);
        let lane_of = |hole: usize| match first.uses[hole] {
            Use::Slice { lane, .. } => lane,
            Use::Literal(_) => None,
        };
        // An index goes from lane to lane, or stays in one. Any other pattern is chance.
        let keeps_to_lanes = |pass: &Self| {
            moving().filter_map(|hole| Some((hole, lane_of(hole)?))).all(|(hole, lane)| {
                steps[hole] % lane == 0 || pass.numbers[hole] / lane == first.numbers[hole] / lane
            })
        };
        let goes_on = |pair: &&[Self]| difference(pair) == steps && keeps_to_lanes(&pair[1]);
        let passes = 1 + alike.windows(2).take_while(goes_on).count();
        // So is one value that stands in a few neighbouring bits of a word.
        if moving().exactly_one().is_ok_and(|hole| lane_of(hole).is_none())
            && first.loops.is_empty()
            && passes < 8
        {
            return None;
        }
        // A literal can vary only if it is the loop's variable itself.
        let literals =
            moving().filter(|&hole| matches!(first.uses[hole], Use::Literal(_))).collect_vec();
        let lane = moving()
            .next()
            .filter(|&hole| steps[hole] > 0)
            .map(|hole| first.numbers[hole] / steps[hole])
            // Counting by one bus's lanes must not give the others large negative offsets.
            .filter(|lane| {
                moving().all(|hole| first.numbers[hole] - lane * steps[hole] >= -steps[hole].abs())
            });
        let start = literals.first().map(|&hole| first.numbers[hole]).or(lane).unwrap_or(0);
        let is_variable = |&hole: &usize| {
            matches!(first.uses[hole], Use::Literal(..=31))
                && (steps[hole], first.numbers[hole]) == (1, start)
                && first.loops.iter().all(|inner| inner.steps[hole] == 0)
        };
        (passes >= FEWEST_PASSES && literals.iter().all(is_variable))
            .then_some(Loop { range: (start, passes as i64), steps })
    }
}

/// As [`sum`]. An index that goes from lane to lane shows the lane, and the bit within it.
fn index(first: i64, terms: &[(i64, i64, &str)], lane: Option<i64>) -> String {
    let is_whole = |lane: &i64| *lane > 1 && terms.iter().all(|term| term.0 % lane == 0);
    let Some(lane) = lane.filter(is_whole).filter(|_| !terms.is_empty()) else {
        return sum(first, terms);
    };
    let terms = terms.iter().map(|&(step, start, variable)| (step / lane, start, variable));
    let (number, bit) = (sum(first / lane, &terms.collect_vec()), first % lane);
    let number = if number.len() > 1 { format!("({number})") } else { number };
    if bit == 0 { format!("{lane}*{number}") } else { format!("{lane}*{number}+{bit}") }
}

/// `first` in the first pass, as a function of the variables: each with its step and first value.
fn sum(first: i64, terms: &[(i64, i64, &str)]) -> String {
    let constant = first - terms.iter().map(|(step, start, _)| step * start).sum::<i64>();
    let parts = terms.iter().map(|&(step, _, variable)| match step.abs() {
        1 => (step, variable.to_owned()),
        factor => (step, format!("{factor}*{variable}")),
    });
    let parts = parts
        .chain((constant != 0 || terms.is_empty()).then(|| (constant, constant.abs().to_string())));
    let signed = parts
        .sorted_by_key(|part| part.0 < 0)
        .map(|(value, text)| format!("{}{text}", if value < 0 { '-' } else { '+' }));
    signed.collect::<String>().trim_start_matches('+').into()
}

/// Each loop stands where its first statement stood.
pub(crate) fn roll(mut statements: Vec<Statement>) -> Vec<Statement> {
    statements
        .iter_mut()
        .enumerate()
        .for_each(|(place, statement)| statement.members = vec![place]);
    for _ in VARIABLES {
        let mut shapes: HashMap<_, Vec<Statement>> = HashMap::new();
        for statement in statements.drain(..) {
            let shape = (statement.text.clone(), statement.uses.clone(), statement.loops.clone());
            shapes.entry(shape).or_default().push(statement);
        }
        for alike in shapes.into_values() {
            let mut rest = &alike[..];
            while let Some(first) = rest.first() {
                let (mut rolled, each) = (first.clone(), Statement::leading_loop(rest));
                let (passes, later) =
                    rest.split_at(each.as_ref().map_or(1, |each| each.range.1 as usize));
                rolled.members = passes.iter().flat_map(|pass| pass.members.clone()).collect();
                rolled.loops.extend(each);
                statements.push(rolled);
                rest = later;
            }
        }
        statements.sort_by_key(|statement| statement.members[0]);
    }
    statements
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rolled(rows: impl IntoIterator<Item = [i64; 3]>) -> Vec<String> {
        let uses = [
            Use::Slice { width: 4, lane: Some(4) },
            Use::Slice { width: 1, lane: None },
            Use::Literal(3),
        ];
        let text = format!("a[{HOLE}] = b[{HOLE}] + {HOLE}");
        let statements = rows
            .into_iter()
            .map(|row| Statement::new(text.clone(), uses.into_iter().zip(row).collect()));
        let shown =
            |statement: Statement| format!("{:?} {}", statement.ranges(), statement.render());
        roll(statements.collect())
            .into_iter()
            .map(|statement| shown(statement).replace(TIE, " "))
            .collect()
    }

    #[test]
    fn even_steps_become_loops_and_others_do_not() {
        assert_eq!(
            rolled((1..5).map(|k| [4 * k, 9 - k, k])),
            ["[(1, 4)] a[4*i +: 4] = b[9-i] + i[2:0]"]
        );
        let matrix = (0..3)
            .cartesian_product(0..3)
            .map(|(row, column)| [12 * row + 4 * column, 3 * column + row, 7]);
        assert_eq!(rolled(matrix), ["[(0, 3), (0, 3)] a[4*(3*i+j) +: 4] = b[i+3*j] + 3'd7"]);
        assert_eq!(rolled((0..3).map(|k| [4 * k, 0, 2 * k])).len(), 3);
        assert_eq!(
            rolled((0..6000).map(|k| [4 * k, k, 0])),
            ["[(0, 4096)] a[4*i +: 4] = b[i] + 3'd0", "[(4096, 1904)] a[4*i +: 4] = b[i] + 3'd0"]
        );
        assert_eq!(
            rolled((0..3).map(|k| [4 * k + 4, k, 0])),
            ["[(1, 3)] a[4*i +: 4] = b[i-1] + 3'd0"]
        );
        assert_eq!(rolled((0..3).map(|k| [3 * k, k, 0])).len(), 3, "across lanes");
        assert_eq!(rolled([[4, 2, 1]]), ["[] a[7:4] = b[2] + 3'd1"]);
    }
}
