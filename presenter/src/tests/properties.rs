//! Random events and results, from fixed seeds.

use super::*;
use crate::retirement::MAX_RETIRED;
use fastrand::Rng;

const SEEDS: u64 = 600;

fn disturb(program: &mut Program, rng: &mut Rng) {
    let any_size = size(rng.u32(0..6) * 50, rng.u32(0..6) * 50);
    match rng.u8(..24) {
        0..6 => program.resize(any_size),
        6 => program.world().size = any_size,
        7 => program.world().chains.iter_mut().for_each(|chain| chain.out_of_date = true),
        8 => program.world().suboptimal = rng.bool(),
        9 => program.world().creation_fails = rng.u8(..4) == 0,
        10 => program.world().stuck_fences = rng.bool(),
        11 => program.world().image_count = rng.u32(1..6),
        12 => program.world().format = vk::Format::from_raw(rng.i32(43..46)),
        13 => program.world().memory = rng.bool().then(|| rng.usize(1..6)),
        14 => _ = program.machine.fit(any_size),
        _ => {}
    }
}

/// Leaves the program in whatever state 300 troubled steps lead to.
fn troubled_program(seed: u64) -> Program {
    let mut rng = Rng::with_seed(!seed);
    let platform = rng.choice([Platform::Windows, Platform::X11, Platform::Wayland]).unwrap();
    let mut program = Program::new(seed, platform, rng.bool());
    program.world().trouble = rng.choice([0.0, 0.01, 0.1]).unwrap();
    for _ in 0..300 {
        disturb(&mut program, &mut rng);
        let created = program.world().chains.len();
        // Errors are ignored on purpose: going on after one must be safe too.
        match rng.u8(..20) {
            0 => drop(program.acquire()),
            1 => drop(program.acquire().map(|it| it.map(|held| program.machine.submit(held, &[])))),
            _ => drop(program.draw()),
        }
        let mut world = program.world();
        world.elapsed += std::time::Duration::from_millis(rng.u64(..200));
        assert!(world.chains.len() <= created + 1, "seed {seed}: two rebuilds in one acquire");
        assert!(world.alive() <= MAX_RETIRED + 1, "seed {seed}: {} swapchains", world.alive());
        assert_eq!(world.broken_rules, [""; 0], "seed {seed}");
    }
    program.world().trouble = 0.0;
    program
}

#[test]
fn nothing_is_destroyed_in_use_and_nothing_is_leaked() {
    for seed in 0..SEEDS {
        let mut program = troubled_program(seed);
        program.world().device_lost = seed % 4 == 0;
        if seed % 8 == 0 {
            assert!(!matches!(program.draw(), Ok(Ok(_))), "seed {seed}: drew on a lost device");
        }
        let world = program.world.clone();
        drop(program);
        let world = world.borrow();
        assert_eq!(world.broken_rules, [""; 0], "seed {seed}");
        assert_eq!(world.alive(), 0, "seed {seed}");
        assert!(world.is_quiet() && !world.has_unused_signal(), "seed {seed}: slots are in use");
    }
}

#[test]
fn once_trouble_ends_frames_fit_the_window_and_old_swapchains_go() {
    for seed in 0..SEEDS {
        let mut program = troubled_program(seed);
        program.resize(size(123, 45));
        let mut world = program.world();
        (world.creation_fails, world.stuck_fences, world.suboptimal) = (false, false, false);
        world.memory = None;
        drop(world);
        let recovered = (0..3).any(|_| match program.draw().unwrap() {
            Ok(presented) => presented == Presented::Shown,
            Err(skip) => {
                program.world().elapsed += skip.retry_after();
                false
            }
        });
        assert!(recovered, "seed {seed}: stuck");
        assert_eq!(program.believed.0, size(123, 45), "seed {seed}");
        program.draw_frames(30);
        assert_eq!(program.world().alive(), 1, "seed {seed}");
    }
}
