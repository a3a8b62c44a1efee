//! The product as its users meet it: the library's public API and the `squishbox` command. It is
//! one binary, to link once.

#[cfg(all(feature = "window", target_os = "linux"))]
mod window;
