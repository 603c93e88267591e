//! Function inversion.

use fn_invert::{Batch, Inverter};

use crate::Kernels;
use crate::inputs::{Inputs, LEN};

pub fn fn_invert(kernels: &mut Kernels<'_>, inputs: &Inputs) {
    // A function of the bases at a position, with a mean preimage of 16.
    let f = |position| Some(inputs.text.word(position) % 65_521);
    let build = |domain: usize| Inverter::builder(domain as u64).build(f).unwrap();
    kernels.time("build", LEN / 16, || build(LEN / 16));

    let inverter = build(LEN);
    let images: Vec<_> = inputs
        .starts
        .iter()
        .take(64)
        .filter_map(|&x| f(x))
        .collect();
    kernels.each("preimages", &images, |&image| inverter.preimages(f, image));
    kernels.each("first-preimage", &images, |&image| {
        inverter.first_preimage(f, image)
    });
    let many = |xs: &[u64], ys: &mut [Option<u64>]| {
        (ys.iter_mut().zip(xs)).for_each(|(y, &x)| *y = f(x));
    };
    let mut batch = Batch::new();
    kernels.time("preimages-batch", images.len(), || {
        inverter.preimages_batch(many, &images, &mut batch);
    });
}
