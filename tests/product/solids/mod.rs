//! Solids: against theory, as a user meets them, and beside the rest of the product.

mod accuracy;
mod behaviour;
mod keys;
mod theory;
