use dfdx::prelude::*;

use super::module::{Architecture, ModuleWeights};
use super::{InputGroup, Network, Shape};
use crate::math::Strip;

/// Without its `cpu` feature, dfdx's product compiles and is wrong.
#[test]
fn dfdx_multiplies_correctly() {
    let device = Cpu::default();
    let product = device.tensor([[1.0_f32, 2.0, 3.0]]).matmul(device.tensor([[4.0], [5.0], [6.0]]));
    assert_eq!(product.array(), [[32.0]]);
}

const ROWS: usize = 9;
const INPUTS: usize = 7;
const OUTPUTS: usize = 3;
const SHARED: [f64; 2] = [0.7, -1.3];

fn assert_close(ours: impl IntoIterator<Item = f64>, theirs: impl IntoIterator<Item = f64>) {
    let (ours, theirs): (Vec<_>, Vec<_>) =
        (ours.into_iter().collect(), theirs.into_iter().collect());
    assert_eq!(ours.len(), theirs.len());
    assert!(theirs.iter().any(|value| value.abs() > 0.01));
    assert!(
        ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() < 1e-4),
        "{ours:?} against {theirs:?}"
    );
}

fn fused_pass_matches_the_tape<const H: usize>() {
    let mut sparse = [InputGroup::new(2, [0; 4])];
    let mut dense = [[0.0_f32; INPUTS]; ROWS];
    for (row, dense) in dense.iter_mut().enumerate() {
        for (slot, input) in [row % 3, 3 + row % 2].into_iter().enumerate() {
            dense[input] = (row as f32 + 2.0 * slot as f32).sin();
            (sparse[0].inputs[row][slot], sparse[0].values[row][slot]) =
                (input as u32, dense[input]);
        }
        dense[5..].copy_from_slice(&SHARED.map(|value| value as f32));
    }
    let slopes: [[f32; OUTPUTS]; ROWS] =
        std::array::from_fn(|i| std::array::from_fn(|j| ((3 * i + j) as f32).cos()));

    let device = Cpu::seed_from_u64(5);
    let module = device.build_module::<Architecture<INPUTS, H, OUTPUTS>, f32>();
    let inputs = device.tensor(dense);
    let outputs = module.forward(inputs.leaky_trace());
    let expected = outputs.array();
    let tape = (outputs * device.tensor(slopes)).sum::<Rank0, _>().backward();

    let network = Network::new(Shape::of::<INPUTS, H, OUTPUTS>());
    let parameters = network.initial(5, false);
    let (weights, mut hidden) = (network.pack(&parameters, &SHARED), network.activations());
    let mut strips = [Strip::ZERO; OUTPUTS];
    network.forward(&weights, &sparse, ROWS, &mut hidden, &mut strips);
    let by_row = (0..ROWS * OUTPUTS).map(|at| strips[at % OUTPUTS][at / OUTPUTS]);
    assert_close(by_row, expected.into_iter().flatten().map(f64::from));

    for (at, slope) in slopes.into_iter().flatten().enumerate() {
        strips[at % OUTPUTS][at / OUTPUTS] = slope.into();
    }
    let (mut packed, mut gradient, mut shared) =
        (network.zeros(), vec![0.0; network.parameters()], [0.0; 2]);
    network.backward(&weights, &sparse, ROWS, &hidden, &strips, &mut packed);
    network.unpack(&mut packed, &parameters, &SHARED, (&mut gradient, &mut shared));
    let taped = ModuleWeights {
        hidden: tape.get(&module.0.weight).as_vec(),
        hidden_bias: tape.get(&module.0.bias).as_vec(),
        output: tape.get(&module.2.weight).as_vec(),
        output_bias: tape.get(&module.2.bias).as_vec(),
    };
    assert_close(gradient, network.flatten(&taped));
    let of_inputs = tape.get(&inputs).array();
    assert_close(
        shared,
        [5, 6].map(|input| of_inputs.iter().map(|row| f64::from(row[input])).sum()),
    );
}

#[test]
fn the_fused_pass_matches_dfdx_for_whole_and_padded_tiles() {
    fused_pass_matches_the_tape::<21>();
    fused_pass_matches_the_tape::<128>();
}
