package ripconf

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
)

// bfdTimers are FRR's profile, or IOS's `bfd interval`. The times are in milliseconds, and 0 is the default.
type bfdTimers struct {
	transmit, receive, multiplier int
	isShut                        bool
}

// interfaceBFD is what an interface's lines say of BFD.
type interfaceBFD struct {
	// isOn and profile are FRR's.
	isOn    bool
	profile string
	// timers are IOS's, which runs BFD only on an interface that has some.
	timers bfdTimers
}

func bfdRows() []row {
	const milliseconds = "(10-60000)"
	onProfile := func(syntax, help string, apply func(*call, *bfdTimers)) row {
		return setting(syntax, help, func(c *call) {
			timers := c.Device.bfdProfiles[c.name]
			apply(c, &timers)
			c.Device.bfdProfiles[c.name] = timers
		})
	}
	onBFD := func(syntax, help string, apply func(*call, *interfaceBFD)) row {
		return onEach(syntax, help, func(c *call, i *Interface) error { apply(c, &i.bfd); return nil })
	}
	return slices.Concat(in(global,
		setting("bfd", "Edit BFD's profiles", func(c *call) {
			if c.no {
				clear(c.Device.bfdProfiles)
			} else {
				c.enter(inBFD, "bfd")
			}
		}).only(frr),
	), in(inBFD,
		command("profile NAME", "Edit a set of timers", func(c *call) error {
			name := c.word("NAME")
			if err := put(c, c.Device.bfdProfiles, name, c.Device.bfdProfiles[name]); err != nil || c.no {
				return err
			}
			c.enter(inBFDProfile, c.from(0))
			c.name = name
			return nil
		}),
		unused(staysOut, "BFD sessions but those with its RIP neighbours", "peer").opens(bfdPeerBlock),
	), in(inBFDProfile,
		onProfile("transmit-interval ~ "+milliseconds, "Milliseconds between the packets that are sent",
			func(c *call, t *bfdTimers) { t.transmit = c.numberOr(0) }),
		onProfile("receive-interval ~ "+milliseconds, "The fewest milliseconds between the neighbour's packets",
			func(c *call, t *bfdTimers) { t.receive = c.numberOr(0) }),
		onProfile("detect-multiplier ~ (1-255)", "How many packets may be missed in a row",
			func(c *call, t *bfdTimers) { t.multiplier = c.numberOr(0) }),
		onProfile("shutdown", "Run no session with this profile", func(c *call, t *bfdTimers) { t.isShut = !c.no }),
		unused(spares, "", "echo-mode|echo|echo-interval|passive-mode|minimum-ttl|log-session-changes"),
	), in(inInterface,
		onBFD("ip rip bfd", "Notice a silent neighbour quickly", func(c *call, b *interfaceBFD) { b.isOn = !c.no }).
			only(frr),
		onBFD("ip rip bfd profile ~ NAME", "The timers to use", func(c *call, b *interfaceBFD) {
			b.profile = unlessNo(c, c.word("NAME"))
		}).only(frr),
		onBFD("bfd interval ~ "+milliseconds+" min_rx "+milliseconds+" multiplier (1-255)", "BFD's timers on this link",
			func(c *call, b *interfaceBFD) {
				if b.timers = (bfdTimers{}); !c.no {
					b.timers = bfdTimers{transmit: c.numbers()[0], receive: c.numbers()[1], multiplier: c.numbers()[2]}
				}
			}).only(ios),
		unused(spares, "", "bfd").only(ios).fallback(),
	), in(inRIP,
		setting("bfd default-profile ~ NAME", "The timers of the interfaces that name none", func(c *call) {
			c.process().bfdProfile = unlessNo(c, c.word("NAME"))
		}).only(frr),
		setting("bfd all-interfaces", "Run BFD on every interface that has timers for it", func(c *call) {
			c.process().bfdEverywhere = !c.no
		}).only(ios),
	))
}

// bfdPeerBlock is the one block whose parent is not global configuration.
const bfdPeerBlock = "config-bfd-peer"

// addBFD writes an interface's BFD. Riplab's router has one interval for both directions, and takes the longer.
func (t *translation) addBFD(i *Interface) {
	const usualInterval, usualMultiplier = 300, 3
	timers, isOn := i.bfd.timers, t.process.bfdEverywhere && i.bfd.timers != bfdTimers{}
	if !t.IsIOS {
		timers, isOn = t.bfdProfiles[cmp.Or(i.bfd.profile, t.process.bfdProfile)], i.bfd.isOn
	}
	if isOn && !timers.isShut {
		interval := max(cmp.Or(timers.transmit, usualInterval), cmp.Or(timers.receive, usualInterval))
		t.setOn(i, "bfd", "on")
		t.setOn(i, "bfd-interval", fmt.Sprint(interval, "ms"))
		t.setOn(i, "bfd-multiplier", strconv.Itoa(cmp.Or(timers.multiplier, usualMultiplier)))
	}
}
