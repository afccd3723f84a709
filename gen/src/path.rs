//! Signal paths. `#[hdl_gen]` hands over `self.cells[i + 1].d.next` as the text `cells[i+1]$d$next`.

use crate::Fault;

/// The value of a loop variable or a `Param`.
pub(crate) type Lookup<'a> = &'a dyn Fn(&str) -> Option<usize>;

/// Works out the indices: the example above becomes `cells$4$d`.
pub(crate) fn resolve(text: &str, lookup: Lookup) -> Result<String, Fault> {
    let compact: String = text.split_whitespace().collect();
    let mut parser = Parser { rest: &compact, lookup };
    let path = parser.path().filter(|_| parser.rest.is_empty());
    path.ok_or_else(|| format!("cannot work out `{compact}`"))
}

struct Parser<'a> {
    rest: &'a str,
    lookup: Lookup<'a>,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        word
    }

    fn path(&mut self) -> Option<String> {
        let mut path = self.word().to_owned();
        loop {
            if self.eat("[") {
                path = format!("{path}${}", self.sum()?);
                self.eat("]").then_some(())?;
            } else if self.eat("$val()") || !self.eat("$") {
                return Some(path);
            } else {
                match self.word() {
                    "next" => return Some(path),
                    field => path = format!("{path}${field}"),
                }
            }
        }
    }

    fn sum(&mut self) -> Option<usize> {
        let mut value = self.product()?;
        loop {
            value = match () {
                _ if self.eat("+") => value.checked_add(self.product()?)?,
                _ if self.eat("-") => value.checked_sub(self.product()?)?,
                _ => return Some(value),
            };
        }
    }

    fn product(&mut self) -> Option<usize> {
        let mut value = self.operand()?;
        loop {
            value = match () {
                _ if self.eat("*") => value.checked_mul(self.operand()?)?,
                _ if self.eat("/") => value.checked_div(self.operand()?)?,
                _ if self.eat("%") => value.checked_rem(self.operand()?)?,
                _ => return Some(value),
            };
        }
    }

    fn operand(&mut self) -> Option<usize> {
        if self.eat("(") {
            return self.sum().filter(|_| self.eat(")"));
        }
        let path = self.path()?;
        path.parse().ok().or_else(|| (self.lookup)(&path))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn indices_use_loop_variables_and_params() {
        let lookup = |name: &str| {
            [("i", 7), ("span$1", 3)].iter().find(|pair| pair.0 == name).map(|pair| pair.1)
        };
        let resolved = super::resolve("a[(i+1)/span[1]$val()]$key[i%2*5-1]$next", &lookup);
        assert_eq!(resolved.as_deref(), Ok("a$2$key$4"));
        assert!(super::resolve("a[0-1]", &lookup).is_err());
    }
}
