//! Chooses a physical device and its queue families.

use anyhow::{Context, Result, bail};
use ash::prelude::VkResult;
use ash::{khr, vk};

use super::instance::{NO_DRIVER, lists};
use crate::{Instance, Surface};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Families {
    pub graphics: u32,
    pub present: u32,
}

#[derive(Debug, Default)]
pub struct Candidate {
    pub physical: vk::PhysicalDevice,
    pub extensions: Vec<vk::ExtensionProperties>,
    name: String,
    kind: vk::PhysicalDeviceType,
    /// `None` if the device cannot draw to the surface.
    families: Option<Families>,
}

/// The device that `wanted` names, or else the best one that can draw to `surface`.
pub fn device(
    instance: &Instance,
    surface: &Surface,
    wanted: Option<&str>,
) -> Result<(Candidate, Families)> {
    // SAFETY: the instance is alive.
    let devices = unsafe { instance.raw.enumerate_physical_devices() }.context(NO_DRIVER)?;
    let candidates = devices.into_iter().map(|physical| describe(instance, surface, physical));
    pick(candidates.collect::<VkResult<_>>()?, wanted)
}

fn describe(
    instance: &Instance,
    surface: &Surface,
    physical: vk::PhysicalDevice,
) -> VkResult<Candidate> {
    // SAFETY: `physical` comes from this instance.
    let (properties, extensions, families) = unsafe {
        (
            instance.raw.get_physical_device_properties(physical),
            instance.raw.enumerate_device_extension_properties(physical)?,
            instance.raw.get_physical_device_queue_family_properties(physical),
        )
    };
    let mut abilities = Vec::new();
    for (index, family) in (0..).zip(families) {
        // SAFETY: `index` is one of this device's families.
        let presents = unsafe { surface.is_supported_by_family(physical, index) }?;
        abilities.push((family.queue_flags.contains(vk::QueueFlags::GRAPHICS), presents));
    }
    let usable =
        properties.api_version >= vk::API_VERSION_1_1 && lists(&extensions, khr::swapchain::NAME);
    Ok(Candidate {
        physical,
        extensions,
        name: properties.device_name_as_c_str().unwrap_or_default().to_string_lossy().into(),
        kind: properties.device_type,
        families: pick_families(&abilities).filter(|_| usable),
    })
}

/// Takes (draws, presents) for each family, and prefers one that does both.
fn pick_families(abilities: &[(bool, bool)]) -> Option<Families> {
    let first = |test: fn(&(bool, bool)) -> bool| abilities.iter().position(test).map(|i| i as u32);
    let both = first(|&(draws, presents)| draws && presents);
    Some(Families {
        graphics: both.or(first(|&(draws, _)| draws))?,
        present: both.or(first(|&(_, presents)| presents))?,
    })
}

fn pick(mut candidates: Vec<Candidate>, wanted: Option<&str>) -> Result<(Candidate, Families)> {
    let named = |index: usize| match wanted.map(|text| (text, text.parse::<usize>())) {
        None => true,
        // A number past the last index may be part of a name, as in 4090.
        Some((_, Ok(number))) if number < candidates.len().max(10) => number == index,
        Some((text, _)) => candidates[index].name.to_lowercase().contains(&text.to_lowercase()),
    };
    let rank = |index: usize| match candidates[index].kind {
        vk::PhysicalDeviceType::DISCRETE_GPU => 0,
        vk::PhysicalDeviceType::INTEGRATED_GPU => 1,
        vk::PhysicalDeviceType::CPU => 3,
        _ => 2,
    };
    let best = (0..candidates.len())
        .filter(|&index| named(index))
        .filter_map(|index| Some((index, candidates[index].families?)))
        .min_by_key(|&(index, _)| rank(index));
    match (best, wanted) {
        (Some((index, families)), _) => Ok((candidates.swap_remove(index), families)),
        (None, Some(wanted)) if !candidates.is_empty() => {
            let line = |(index, gpu): (usize, &Candidate)| {
                let note =
                    if gpu.families.is_some() { "" } else { " (cannot draw to this window)" };
                format!("\n  {index}: {}{note}", gpu.name)
            };
            let list: String = candidates.iter().enumerate().map(line).collect();
            bail!("no usable GPU matches {wanted:?}; give --gpu an index or a name from:{list}")
        }
        (None, _) => bail!(NO_DRIVER),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picked(wanted: Option<&str>) -> Result<String> {
        let families = Some(Families { graphics: 0, present: 0 });
        let gpu = |name: &str, kind, families| Candidate {
            name: name.into(),
            kind,
            families,
            ..Default::default()
        };
        let gpus = vec![
            gpu("llvmpipe", vk::PhysicalDeviceType::CPU, families),
            gpu("Headless 100", vk::PhysicalDeviceType::DISCRETE_GPU, None),
            gpu("Laptop 620", vk::PhysicalDeviceType::INTEGRATED_GPU, families),
        ];
        Ok(pick(gpus, wanted)?.0.name)
    }

    #[test]
    fn the_default_is_the_fastest_kind_that_can_present() {
        assert_eq!(picked(None).unwrap(), "Laptop 620");
    }

    #[test]
    fn a_gpu_is_named_by_index_or_by_part_of_its_name() {
        assert_eq!(picked(Some("0")).unwrap(), "llvmpipe");
        assert_eq!(picked(Some("LLVM")).unwrap(), "llvmpipe");
        assert_eq!(picked(Some("620")).unwrap(), "Laptop 620");
    }

    #[test]
    fn an_unknown_or_unusable_gpu_lists_the_choices() {
        for wanted in ["1", "6", "voodoo"] {
            let message = picked(Some(wanted)).unwrap_err().to_string();
            assert!(message.contains("1: Headless 100 (cannot draw"), "{message}");
        }
    }

    #[test]
    fn one_family_is_preferred_and_two_are_accepted() {
        let families = |graphics, present| Some(Families { graphics, present });
        assert_eq!(pick_families(&[(true, false), (false, true), (true, true)]), families(2, 2));
        assert_eq!(pick_families(&[(false, true), (true, false)]), families(1, 0));
        assert_eq!(pick_families(&[(true, false)]), None);
    }
}
