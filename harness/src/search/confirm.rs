use fastrand::Rng;

/// For each pair, whether the original runs first. It does in half of them, so going first gains nothing.
pub(crate) fn pair_orders(pairs: usize, rng: &mut Rng) -> Vec<bool> {
    let mut orders: Vec<bool> = (0..pairs).map(|pair| pair % 2 == 0).collect();
    rng.shuffle(&mut orders);
    orders
}
