//! The macros of `fdlgen_hdl::kit`, which explains them. They add no logic: they only hand the
//! kit the names and doc comments that it cannot see by itself.

mod naming;

use naming::{name_signals, take_docs};
use proc_macro::TokenStream;
use quote::{format_ident, quote};
use syn::{Expr, FnArg, ItemFn, ItemStruct, Pat, Stmt, Type, parse_macro_input, parse_quote};

/// A function that becomes a module. `#[block(fenced)]` is one that synthesis maps alone.
#[proc_macro_attribute]
pub fn block(options: TokenStream, item: TokenStream) -> TokenStream {
    let mut function = parse_macro_input!(item as ItemFn);
    let (name, is_fenced) = (function.sig.ident.to_string(), options.to_string() == "fenced");
    let docs = take_docs(&mut function.attrs.clone());
    let inputs: Vec<_> = function.sig.inputs.iter_mut().filter_map(input_port).collect();
    let described = name_signals(&mut function);

    let mut body = function.block.stmts.clone();
    let results = match body.pop() {
        Some(Stmt::Expr(Expr::Tuple(tuple), None)) => tuple.elems.into_iter().collect(),
        Some(Stmt::Expr(only, None)) => vec![only],
        _ => return quote!(compile_error!("a block ends with its outputs");).into(),
    };
    let (mut outputs, mut returned) = (Vec::new(), Vec::new());
    for (number, result) in results.iter().enumerate() {
        let (variable, spelt) = (format_ident!("__result{number}"), quote!(#result).to_string());
        let port = match result {
            Expr::Struct(_) => Some(("", "")),
            _ => described.get(&spelt).map(|docs| (spelt.as_str(), docs.as_str())),
        };
        outputs.push(match port {
            Some((name, docs)) => quote!(let #variable = __block.output(&#result, #name, #docs);),
            None => quote!(let #variable = #result;),
        });
        returned.push(port.map_or(quote!(#variable), |_| quote!(__instance.outside(&#variable))));
    }
    let returned =
        if results.len() == 1 { quote!(#(#returned)*) } else { quote!((#(#returned),*)) };
    function.attrs.push(parse_quote!(#[track_caller]));
    function.block = parse_quote!({
        let __block = ::fdlgen_hdl::kit::OpenBlock::enter(#name, #docs, #is_fenced);
        #(#inputs)*
        #(#body)*
        #(#outputs)*
        let __instance = __block.leave();
        #returned
    });
    quote!(#function).into()
}

/// The code that turns a parameter into a port, if it has a doc comment.
fn input_port(parameter: &mut FnArg) -> Option<proc_macro2::TokenStream> {
    let FnArg::Typed(parameter) = parameter else { return None };
    let docs = Some(take_docs(&mut parameter.attrs)).filter(|docs| !docs.is_empty())?;
    let (Pat::Ident(pattern), ty) = (&*parameter.pat, &parameter.ty) else { return None };
    let (variable, name) = (&pattern.ident, pattern.ident.to_string());
    Some(match **ty {
        Type::Reference(_) => quote! {
            let #variable = __block.input(&ToOwned::to_owned(#variable), #name, #docs);
            let #variable: #ty = &#variable;
        },
        _ => quote!(let #variable = __block.input(&#variable, #name, #docs);),
    })
}

/// A function whose logic becomes part of the module that calls it.
#[proc_macro_attribute]
pub fn logic(_: TokenStream, item: TokenStream) -> TokenStream {
    let mut function = parse_macro_input!(item as ItemFn);
    name_signals(&mut function);
    quote!(#function).into()
}

/// For a struct whose fields are all signals.
#[proc_macro_derive(Signals)]
pub fn signals(item: TokenStream) -> TokenStream {
    let ItemStruct { ident, generics, fields, .. } = parse_macro_input!(item as ItemStruct);
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let fields = fields.into_iter().filter_map(|mut field| {
        let (docs, member) = (take_docs(&mut field.attrs), field.ident?);
        let name = member.to_string();
        Some(quote!(#member: visitor.field(#name, #docs, &self.#member)))
    });
    quote! {
        impl #parameters ::fdlgen_hdl::kit::Signals for #ident #arguments #bounds {
            fn visit(&self, visitor: &mut ::fdlgen_hdl::kit::Visitor) -> Self {
                Self { #(#fields),* }
            }
        }
    }
    .into()
}
