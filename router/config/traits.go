package config

import "cmp"

// A Trait is something that other parts of riplab must know of a setting.
type Trait uint

// The traits. All but the first two apply only where the setting is not at its default.
const (
	// OnPage settings can be changed from the page. None may name a file.
	OnPage Trait = 1 << iota
	// AnyAlgorithm is set on those of an interface that are not only RIP's.
	AnyAlgorithm
	// NotForPeers settings would change the routes, and cannot be passed on to FRR or BIRD.
	NotForPeers
	// NotInHunt settings are beyond what `hunt` models.
	NotInHunt
	// ChangesRoutes marks the settings under which routes need not be the shortest.
	ChangesRoutes
	// HidesRoutes marks the settings that may change or suppress routes.
	HidesRoutes
)

// Changed lists the settings that are not at their defaults:
// first the router's, and then those of each named interface.
func (c *Config) Changed(interfaces ...string) []Description {
	changed := routerSettings.changed(new(c.Settings()), profileDefaults[c.profile()])
	for _, name := range interfaces {
		changed = append(changed, interfaceSettings.changed(new(c.Interface(name)), interfaceDefaults[c.profile()])...)
	}
	return changed
}

func (t table[T]) changed(given *T, defaults T) (changed []Description) {
	for _, s := range t {
		if s.format(given) != s.format(&defaults) {
			changed = append(changed, s.describe())
		}
	}
	return changed
}

func (s setting[T]) describe() Description {
	s.Noun = cmp.Or(s.Noun, s.Name)
	return s.Description
}

func (s setting[T]) with(traits Trait) setting[T] {
	s.Traits = traits
	return s
}

func (s setting[T]) called(noun string) setting[T] {
	s.Noun = noun
	return s
}

// usually gives the default of every profile that has none of its own.
func (s setting[T]) usually(value string) setting[T] { return s.under("", value) }

// under gives the default of one profile.
func (s setting[T]) under(profile, value string) setting[T] {
	if s.defaults == nil {
		s.defaults = map[string]string{}
	}
	s.defaults[profile] = value
	return s
}

func (t table[T]) defaultsByProfile() map[string]T {
	all := map[string]T{}
	for _, profile := range []string{ProfileFast, ProfileRFC, ProfileLecture, ProfileTextbook} {
		var values T
		for _, s := range t {
			text := cmp.Or(s.defaults[profile], s.defaults[""])
			if text == "" {
				continue
			}
			if err := s.parse(&values, text); err != nil {
				panic("the default of " + s.Name + " is wrong: " + err.Error())
			}
		}
		all[profile] = values
	}
	return all
}
