//! The form whose body is the update.

mod expand;
mod loans;
mod names;
mod scan;
mod validate;

use proc_macro2::TokenStream;

use crate::parse::{Arguments, Function};

pub fn expand(arguments: &Arguments, function: &Function) -> syn::Result<TokenStream> {
    expand::function(&validate::algorithm(arguments, function)?)
}
