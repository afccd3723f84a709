//! Follows each `let` with a call that names the signals that it binds.

use std::collections::HashMap;

use syn::{
    Attribute, Block, Expr, Ident, ItemFn, Lit, Meta, PatIdent, Stmt, parse_quote,
    visit_mut::{self, VisitMut},
};

/// Removes the doc comments, and returns their text.
pub(crate) fn take_docs(attributes: &mut Vec<Attribute>) -> String {
    let docs = attributes.extract_if(.., |attribute| attribute.path().is_ident("doc"));
    let lines = docs.filter_map(|attribute| match attribute.meta {
        Meta::NameValue(pair) => match pair.value {
            Expr::Lit(syn::ExprLit { lit: Lit::Str(text), .. }) => Some(text.value()),
            _ => None,
        },
        _ => None,
    });
    lines.map(|line| line.trim().to_owned()).collect::<Vec<_>>().join("\n")
}

/// Returns the doc comment of each variable that has one.
pub(crate) fn name_signals(function: &mut ItemFn) -> HashMap<String, String> {
    let mut namer = Namer { function: function.sig.ident.to_string(), ..Namer::default() };
    namer.visit_block_mut(&mut function.block);
    namer.described
}

#[derive(Default)]
struct Namer {
    function: String,
    variables_seen: usize,
    described: HashMap<String, String>,
}

impl VisitMut for Namer {
    fn visit_block_mut(&mut self, block: &mut Block) {
        visit_mut::visit_block_mut(self, block);
        for mut statement in std::mem::take(&mut block.stmts) {
            let (mut bound, mut docs) = (Bound::default(), String::new());
            if let Stmt::Local(local) = &mut statement {
                docs = take_docs(&mut local.attrs);
                bound.visit_pat_mut(&mut local.pat);
            }
            block.stmts.push(statement);
            block.stmts.extend(bound.0.iter().map(|variable| self.naming(variable, &docs)));
        }
    }
}

impl Namer {
    fn naming(&mut self, variable: &Ident, docs: &str) -> Stmt {
        self.variables_seen += 1;
        let (name, site) =
            (variable.to_string(), format!("{} {}", self.function, self.variables_seen));
        if !docs.is_empty() {
            self.described.insert(name.clone(), docs.into());
        }
        // The method that is found depends on whether the variable's type is `Signals`.
        parse_quote! {
            let #variable = {
                use ::fdlgen_hdl::kit::{IsPlain as _, IsSignals as _};
                (&::fdlgen_hdl::kit::Binding(&#variable)).namer().name(#variable, #name, #docs, #site)
            };
        }
    }
}

/// The variables of a pattern. One that is `mut` has no single value to be named after it.
#[derive(Default)]
struct Bound(Vec<Ident>);

impl VisitMut for Bound {
    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        self.0.extend(pattern.mutability.is_none().then(|| pattern.ident.clone()));
    }
}
