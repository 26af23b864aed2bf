//! The derive that `seam-engine` and `seam-plugin` each offer as `Data`. **Internal.**
//!
//! It implements the traits of `seam-values`, for the store of the crate that it is used through.

use heck::ToSnakeCase;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Error, Fields, Generics, parse_macro_input, parse_quote};

#[proc_macro_derive(HostData)]
pub fn host_data(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let kit = quote!(::seam_engine::internal::derived);
    derive(&input, &kit).unwrap_or_else(Error::into_compile_error).into()
}

#[proc_macro_derive(PluginData)]
pub fn plugin_data(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let kit = quote!(::seam_plugin::internal::derived);
    let mut output = derive(&input, &kit).unwrap_or_else(Error::into_compile_error);
    if input.generics.lifetimes().next().is_none() {
        let name = &input.ident;
        let generics = bounded(&input.generics, &quote!(#kit::Take<#kit::Place>));
        let (params, arguments, conditions) = generics.split_for_impl();
        output.extend(quote!(#kit::copied!([#params] #name #arguments, [#conditions]);));
    }
    output.into()
}

/// The bodies of the three methods.
struct Bodies {
    describe: TokenStream,
    give: TokenStream,
    take: TokenStream,
}

/// `kit` is the path of a module that has the traits, and calls its store `Place`.
fn derive(input: &DeriveInput, kit: &TokenStream) -> syn::Result<TokenStream> {
    let name = &input.ident;
    let Bodies { describe, give, take } = match &input.data {
        Data::Struct(data) => of_struct(name, &data.fields),
        Data::Enum(data) if data.variants.is_empty() => {
            return Err(Error::new_spanned(name, "an enum needs a variant, to cross into Seam"));
        }
        Data::Enum(data) => of_enum(name, data),
        Data::Union(_) => return Err(Error::new_spanned(name, "a union cannot cross into Seam")),
    };

    let generics = bounded(&input.generics, &quote!(#kit::Give<#kit::Place>));
    let (params, arguments, conditions) = generics.split_for_impl();
    let mut implementations = quote! {
        impl #params __Give<__Place> for #name #arguments #conditions {
            fn describe(__description: &mut #kit::Description) {
                #describe
            }

            fn give(&self, __cx: &mut <__Place as __Store>::Context<'_>) -> #kit::Made<__Place> {
                __Place::give_nested(__cx, |__cx| #give)
            }
        }
    };
    // A type that borrows can only be given.
    if input.generics.lifetimes().next().is_none() {
        let generics = bounded(&input.generics, &quote!(#kit::Take<#kit::Place>));
        let (params, arguments, conditions) = generics.split_for_impl();
        implementations.extend(quote! {
            impl #params __Take<__Place> for #name #arguments #conditions {
                fn take(
                    __cx: &mut <__Place as __Store>::Context<'_>,
                    __value: <__Place as __Store>::Value,
                ) -> ::core::result::Result<Self, <__Place as __Store>::Error> {
                    __Place::take_nested(__cx, |__cx| ::core::result::Result::Ok(#take))
                }
            }
        });
    }
    Ok(quote! {
        const _: () = {
            use #kit::{Give as __Give, Place as __Place, Store as __Store, Take as __Take};
            #implementations
        };
    })
}

fn bounded(generics: &Generics, bound: &TokenStream) -> Generics {
    let mut generics = generics.clone();
    for param in generics.type_params_mut() {
        param.bounds.push(parse_quote!(#bound));
    }
    generics
}

/// A struct with named fields is a record. Any other is just its fields.
fn of_struct(name: &Ident, fields: &Fields) -> Bodies {
    let product = Product::of(&quote!(Self), fields);
    let Product { pattern, describe, give, take } = product;
    let describe = match fields {
        Fields::Named(_) if !fields.is_empty() => declaration(name, &describe),
        _ => quote!(__description.unnamed(|__description| {
            __description.push("*");
            #describe
            __description.push(";");
        });),
    };
    Bodies { describe, give: quote!({ let #pattern = self; #give }), take }
}

/// An enum is a variant.
fn of_enum(name: &Ident, data: &syn::DataEnum) -> Bodies {
    let cases = data.variants.len();
    let mut constructors = TokenStream::new();
    let mut giving = TokenStream::new();
    let mut taking = TokenStream::new();
    for (case, variant) in data.variants.iter().enumerate() {
        let constructor = &variant.ident;
        let Product { pattern, describe, give, take } =
            Product::of(&quote!(Self::#constructor), &variant.fields);
        let label = format!("{}:", constructor.unraw());
        constructors.extend(quote!(__description.push(#label); #describe __description.push(",");));
        giving.extend(quote!(#pattern => {
            let __payload = #give?;
            __Place::case(__cx, #case, #cases, __payload)
        }));
        taking.extend(if case + 1 < cases { quote!(#case => #take,) } else { quote!(_ => #take,) });
    }
    let body = quote!(__description.push("|"); #constructors __description.push(";"););
    Bodies {
        describe: declaration(name, &body),
        give: quote!(match self { #giving }),
        take: quote!({
            let (__case, __value) = __Place::as_case(__cx, __value, #cases)?;
            match __case { #taking }
        }),
    }
}

fn declaration(name: &Ident, body: &TokenStream) -> TokenStream {
    let name = name.unraw().to_string().to_snake_case();
    quote!(__description.declare::<Self>(#name, |__description| { #body });)
}

/// The code for the fields of a struct, or of one variant.
struct Product {
    /// Binds each field to a variable.
    pattern: TokenStream,
    /// Writes a record if the fields have names, and otherwise each of their types.
    describe: TokenStream,
    /// Gives the variables of the pattern.
    give: TokenStream,
    /// Makes the whole from `__value`.
    take: TokenStream,
}

impl Product {
    fn of(path: &TokenStream, fields: &Fields) -> Self {
        let members: Vec<_> = fields.members().collect();
        let parts: Vec<_> = (0..fields.len()).map(|index| format_ident!("__part{index}")).collect();
        let mut describe = TokenStream::new();
        for field in fields {
            if let Some(name) = &field.ident {
                let label = format!("{}:", name.unraw());
                describe.extend(quote!(__description.push(#label);));
            }
            let ty = &field.ty;
            describe.extend(quote!(<#ty as __Give<__Place>>::describe(__description);));
        }
        if matches!(fields, Fields::Named(_)) && !fields.is_empty() {
            describe = quote!(__description.push("{"); #describe __description.push("}"););
        }
        Self {
            pattern: quote!(#path { #(#members: #parts),* }),
            describe,
            give: quote!({
                let __parts = [#(__Give::<__Place>::give(#parts, __cx)?),*];
                __Place::product(__cx, &__parts)
            }),
            take: quote!({
                let [#(#parts),*] = __Place::as_product(__cx, __value)?;
                #path { #(#members: __Take::<__Place>::take(__cx, #parts)?),* }
            }),
        }
    }
}
