use dfdx::prelude::{AsArray, Cpu, TensorFrom, TryMatMul};

use super::{InputGroup, Linear, Network, ReLU, Shape};
use crate::math::{Strip, dot};
use crate::term::neural::Perceptron;

/// That of a default amortizer with `I` inputs and `O` outputs.
pub const fn shape<const I: usize, const O: usize>() -> Shape {
    Shape::fused::<(Linear<I, 16>, ReLU, Linear<16, O>)>()
}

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

type Shallow<const H: usize> = (Linear<INPUTS, H>, ReLU, Linear<H, OUTPUTS>);
type Deep = (Linear<INPUTS, 12>, ReLU, (Linear<12, 8>, ReLU, Linear<8, OUTPUTS>));

/// What a network gives for some fixed rows and slopes.
struct Passes {
    /// Row by row.
    outputs: Vec<f64>,
    of_parameters: Vec<f64>,
    of_shared: [f64; 2],
}

fn slopes() -> Vec<f64> {
    Vec::from_iter((0..ROWS * OUTPUTS).map(|at| (at as f64).cos()))
}

fn run(network: Network, parameters: &[f64], shared: &[f64]) -> Passes {
    let mut inputs = [InputGroup::new(2, [0; 4])];
    for row in 0..ROWS {
        for (slot, input) in [row % 3, 3 + row % 2].into_iter().enumerate() {
            inputs[0].inputs[row][slot] = input as u32;
            inputs[0].values[row][slot] = (row as f32 + 2.0 * slot as f32).sin();
        }
    }
    let (weights, mut scratch) = (network.pack(parameters, shared), network.scratch());
    let mut strips = [Strip::ZERO; OUTPUTS];
    network.forward(&weights, &inputs, ROWS, &mut scratch, &mut strips);
    let outputs = Vec::from_iter((0..ROWS * OUTPUTS).map(|at| strips[at % OUTPUTS][at / OUTPUTS]));

    slopes().into_iter().enumerate().for_each(|(at, own)| strips[at % OUTPUTS][at / OUTPUTS] = own);
    let (mut packed, mut of_parameters, mut of_shared) =
        (network.zeros(shared.len()), vec![0.0; parameters.len()], [0.0; 2]);
    network.backward(&weights, &inputs, ROWS, &scratch, &strips, &mut packed);
    network.unpack(&mut packed, parameters, shared, (&mut of_parameters, &mut of_shared));
    Passes { outputs, of_parameters, of_shared }
}

fn assert_close(ours: &[f64], theirs: &[f64], tolerance: f64) {
    assert_eq!(ours.len(), theirs.len());
    assert!(theirs.iter().any(|value| value.abs() > 0.01));
    assert!(
        ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < tolerance),
        "{ours:?} against {theirs:?}"
    );
}

fn fused_pass_matches_the_tape<const H: usize>() {
    let shapes = [Shape::fused::<Shallow<H>>(), Shape::taped::<Shallow<H>>()];
    let [fused, taped] =
        shapes.map(Network::new).map(|own| run(own, &own.initial(5, false), &SHARED));
    assert_close(&fused.outputs, &taped.outputs, 1e-4);
    assert_close(&fused.of_shared, &taped.of_shared, 1e-4);
    let flat = Vec::from_iter(taped.of_parameters.iter().map(|&own| own as f32));
    assert_close(&fused.of_parameters, &super::fused::Fused::new(shapes[0]).arrange(&flat), 1e-4);
}

#[test]
fn the_fused_pass_matches_dfdx_for_whole_and_padded_tiles() {
    fused_pass_matches_the_tape::<21>();
    fused_pass_matches_the_tape::<128>();
}

#[test]
fn a_deep_module_has_the_gradient_of_its_outputs() {
    const STEP: f64 = 1e-3;
    let network = Network::new(Shape::taped::<Deep>());
    let (parameters, count) = (network.initial(5, false), network.parameters());
    assert_eq!(count, 8 * 12 + 13 * 8 + 9 * OUTPUTS);
    let moved = |at: usize, step: f64| {
        let mut all = [&parameters[..], &SHARED].concat();
        all[at] += step;
        dot(&run(network, &all[..count], &all[count..]).outputs, &slopes())
    };
    let numeric = Vec::from_iter(
        (0..count + 2).map(|at| (moved(at, STEP) - moved(at, -STEP)) / (2.0 * STEP)),
    );
    let found = run(network, &parameters, &SHARED);
    assert_close(&[&found.of_parameters[..], &found.of_shared].concat(), &numeric, 1e-3);
    assert!(run(network, &network.initial(5, true), &SHARED).outputs.iter().all(|&own| own == 0.0));
}

#[test]
fn a_perceptron_has_the_outputs_of_its_module() {
    let shape = Shape::taped::<(Linear<5, 35>, ReLU, (Linear<35, 3>, ReLU, Linear<3, 1>))>();
    let (weights, inputs) =
        ((shape.random_weights)(3), Vec::from_iter((0..40).map(|at| 3.0 * (at as f32).sin())));
    let perceptron = Perceptron::of_module(5, &[35, 3], &weights, 2.0).unwrap();
    let expected = (shape.taped.unwrap().forward)(&weights, &inputs);
    assert!(expected.iter().any(|own| (own - expected[0]).abs() > 0.01));
    for (row, expected) in inputs.chunks(5).zip(expected) {
        assert!(
            (perceptron.output(&mut row.to_vec(), &mut Vec::new()) - 2.0 * f64::from(expected))
                .abs()
                < 1e-5
        );
    }
}
