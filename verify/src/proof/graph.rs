//! An and-inverter graph, in which no gate stands twice and none has a constant input.

use rustc_hash::FxHashMap;

/// Twice a node's number, plus one if it is inverted.
pub(super) type Literal = u32;

pub(super) const FALSE: Literal = 0;
pub(super) const TRUE: Literal = 1;

pub(super) fn node_of(literal: Literal) -> usize {
    literal as usize / 2
}

/// What `literal` becomes where each node has been copied.
pub(super) fn copy_of(copies: &[Literal], literal: Literal) -> Literal {
    copies[node_of(literal)] ^ literal & 1
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Node {
    /// Node 0.
    False,
    /// Anything, in every cycle anew.
    Free,
    /// Its next state. It powers up as anything.
    Latch(Literal),
    /// Both stand before it, the higher first.
    And([Literal; 2]),
    /// A bit of the word that a RAM gives in this cycle. Its address stands before it.
    Read { ram: u32, bit: u32 },
}

/// It is written at the end of a cycle, and read at once.
#[derive(Clone, Default)]
pub(super) struct Ram {
    /// One for each bit of a word.
    pub writes: Vec<Literal>,
    pub write_at: Vec<Literal>,
    pub data: Vec<Literal>,
    pub read_at: Vec<Literal>,
    /// What an induction takes a read to give: a followed word if the address is its, and else anything.
    pub stand_in: Vec<Literal>,
    /// The latches of the followed words.
    pub followed: Vec<Literal>,
}

impl Ram {
    fn inputs(&self) -> impl Iterator<Item = Literal> {
        [&self.writes, &self.write_at, &self.data, &self.read_at].into_iter().flatten().copied()
    }
}

pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub rams: Vec<Ram>,
    known: FxHashMap<[Literal; 2], Literal>,
}

impl Default for Graph {
    fn default() -> Self {
        Self { nodes: vec![Node::False], rams: Vec::new(), known: FxHashMap::default() }
    }
}

impl Graph {
    pub(super) fn add(&mut self, node: Node) -> Literal {
        self.nodes.push(node);
        2 * (self.nodes.len() as Literal - 1)
    }

    pub(super) fn free(&mut self, width: usize) -> Vec<Literal> {
        (0..width).map(|_| self.add(Node::Free)).collect()
    }

    /// Their next states must be set later.
    pub(super) fn latches(&mut self, width: usize) -> Vec<Literal> {
        (0..width).map(|_| self.add(Node::Latch(FALSE))).collect()
    }

    pub(super) fn set_next(&mut self, latch: Literal, next: Literal) {
        self.nodes[node_of(latch)] = Node::Latch(next);
    }

    pub(super) fn and(&mut self, a: Literal, b: Literal) -> Literal {
        let (high, low) = (a.max(b), a.min(b));
        if low == FALSE || high == low ^ 1 {
            return FALSE;
        }
        if low == TRUE || high == low {
            return high;
        }
        // An XOR has one form, whichever of its inputs are inverted.
        if let [Node::And([a, b]), Node::And(opposite)] =
            [high, low].map(|input| self.nodes[node_of(input)])
            && high & low & (a ^ b) & 1 == 1
            && opposite == [a ^ 1, b ^ 1]
        {
            let (both, neither) = (self.and(a & !1, b & !1), self.and(a | 1, b | 1));
            return self.or(both, neither);
        }
        *self.known.entry([high, low]).or_insert_with(|| {
            self.nodes.push(Node::And([high, low]));
            2 * (self.nodes.len() as Literal - 1)
        })
    }

    pub(super) fn or(&mut self, a: Literal, b: Literal) -> Literal {
        self.and(a ^ 1, b ^ 1) ^ 1
    }

    pub(super) fn mux(&mut self, condition: Literal, then: Literal, otherwise: Literal) -> Literal {
        if then == otherwise {
            return then;
        }
        let (high, low) = (self.and(condition, then), self.and(condition ^ 1, otherwise));
        self.or(high, low)
    }

    pub(super) fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        self.mux(a, b ^ 1, b)
    }

    pub(super) fn all(&mut self, terms: &[Literal]) -> Literal {
        match terms {
            [] => TRUE,
            &[only] => only,
            _ => {
                let (low, high) = terms.split_at(terms.len() / 2);
                let (low, high) = (self.all(low), self.all(high));
                self.and(low, high)
            }
        }
    }

    /// As numbers, of any widths.
    pub(super) fn equal(&mut self, a: &[Literal], b: &[Literal]) -> Literal {
        let at = |word: &[Literal], bit: usize| word.get(bit).copied().unwrap_or(FALSE);
        let same = (0..a.len().max(b.len())).map(|bit| self.xor(at(a, bit), at(b, bit)) ^ 1);
        let same = Vec::from_iter(same);
        self.all(&same)
    }

    /// Adds a RAM whose `read_at` is known, and returns what it reads.
    pub(super) fn ram(&mut self, read_at: Vec<Literal>, width: usize) -> Vec<Literal> {
        let (ram, stand_in) = (self.rams.len() as u32, self.free(width));
        self.rams.push(Ram { read_at, stand_in, ..Ram::default() });
        (0..width as u32).map(|bit| self.add(Node::Read { ram, bit })).collect()
    }

    /// Makes the latches of `word` follow what a RAM holds at `address`. Refuses an address that can change.
    pub(super) fn follow(&mut self, ram: usize, address: &[Literal], word: &[Literal]) -> bool {
        let cone = self.cone(address.iter().copied());
        let is_fixed = |(number, node): (usize, &Node)| match *node {
            Node::False | Node::And(_) => true,
            Node::Latch(next) => !cone[number] || next as usize == 2 * number,
            Node::Free | Node::Read { .. } => !cone[number],
        };
        let Ram { writes, write_at, data, read_at, mut stand_in, .. } = self.rams[ram].clone();
        if !self.nodes.iter().enumerate().all(is_fixed) || word.len() != data.len() {
            return false;
        }
        let (is_written, is_read) = (self.equal(&write_at, address), self.equal(&read_at, address));
        for (bit, &held) in word.iter().enumerate() {
            let loads = self.and(is_written, writes[bit]);
            let next = self.mux(loads, data[bit], held);
            self.set_next(held, next);
            stand_in[bit] = self.mux(is_read, held, stand_in[bit]);
        }
        self.rams[ram].stand_in = stand_in;
        self.rams[ram].followed.extend(word);
        true
    }

    /// Calls `visit` with all that a node depends on, in this cycle or an earlier one.
    fn each_source(&self, node: usize, visit: impl FnMut(Literal)) {
        match self.nodes[node] {
            Node::False | Node::Free => {}
            Node::Latch(next) => [next].into_iter().for_each(visit),
            Node::And(inputs) => inputs.into_iter().for_each(visit),
            Node::Read { ram, .. } => self.rams[ram as usize].inputs().for_each(visit),
        }
    }

    /// For each node: one of the `roots` depends on it, however many cycles later.
    pub(super) fn cone(&self, roots: impl IntoIterator<Item = Literal>) -> Vec<bool> {
        let (mut is_in, mut open) = (vec![false; self.nodes.len()], Vec::from_iter(roots));
        while let Some(literal) = open.pop() {
            if !std::mem::replace(&mut is_in[node_of(literal)], true) {
                self.each_source(node_of(literal), |source| open.push(source));
            }
        }
        is_in
    }

    /// For each node: it depends on one of the `sources`, however many cycles later.
    pub(super) fn reached_from(&self, sources: &[Literal]) -> Vec<bool> {
        let mut is_reached = vec![false; self.nodes.len()];
        sources.iter().for_each(|&source| is_reached[node_of(source)] = source > TRUE);
        let mut has_grown = !sources.is_empty();
        while std::mem::take(&mut has_grown) {
            for node in 0..self.nodes.len() {
                let mut depends = false;
                self.each_source(node, |source| depends |= is_reached[node_of(source)]);
                has_grown |= depends && !std::mem::replace(&mut is_reached[node], true);
            }
        }
        is_reached
    }
}
