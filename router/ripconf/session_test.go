package ripconf_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

var ports = []string{"Gi0_0", "eth1"}

func blank(isIOS bool) *ripconf.Session {
	file := ripconf.File{Text: map[bool]string{true: "hostname R",
		false: "frr defaults traditional\nhostname R"}[isIOS]}
	return ripconf.NewConsole(ripconf.ReadCabled(file, ports), ports, false)
}

func TestEachLineLeadsToItsPrompt(t *testing.T) {
	for isIOS, steps := range map[bool]string{
		true: "|R>; en|R#; conf t|R(config)#; int g0/0|R(config-if)#; router rip|R(config-router)#; " +
			"do sh run|R(config-router)#; key chain K|R(config-keychain)#; key 1|R(config-keychain-key)#; " +
			"key 2|R(config-keychain-key)#; exit|R(config-keychain)#; nonsense|R(config-keychain)#; " +
			"ipv6 router rip A|R(config-rtr)#; line vty 0 4|R(config-line)#; login|R(config-line)#; " +
			"hostname S|S(config)#; banner motd #|; end|; #|S(config)#; end|S#; disable|S>",
		false: "|R# ; conf|R(config)# ; router ripng|R(config-router)# ; route-map M permit 5|R(config-route-map)# ; " +
			"bfd|R(config-bfd)# ; profile P|R(config-bfd-profile)# ; exit|R(config-bfd)# ; end|R# ",
	} {
		s := blank(isIOS)
		for step := range strings.SplitSeq(steps, "; ") {
			text, want, _ := strings.Cut(step, "|")
			if s.Type(text); s.Prompt() != want {
				t.Fatalf("%q leads to %q, and should to %q", text, s.Prompt(), want)
			}
		}
	}
}

func TestHelpAndCompletion(t *testing.T) {
	s := blank(true)
	for _, text := range []string{"en", "conf t", "router rip"} {
		s.Type(text)
	}
	for text, want := range map[string]string{
		"n": "neighbor network no", "network ": "A.B.C.D", "version ": "<1-2>", "version 2 ": "<cr>", "xyz ": "",
		"no version ": "<1-2> <cr>", "passive-interface G": "GigabitEthernet0/0", "do show ip r": "rip route",
	} {
		var words []string
		for _, choice := range s.Choices(text) {
			if words = append(words, choice.Word); choice.Help == "" && choice.Word != ripconf.EndOfLine {
				t.Errorf("%q: %s has no help", text, choice.Word)
			}
		}
		if got := strings.Join(words, " "); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
	for text, want := range map[string]string{"net": "network ", "de": "default-", "n": "n", "ver 2": "ver 2", "": ""} {
		if got := s.Complete(text); got != want {
			t.Errorf("%q is completed to %q, and should be to %q", text, got, want)
		}
	}
}

// FuzzSession checks that a refused line changes nothing, and that the running configuration reads back as itself.
func FuzzSession(f *testing.F) {
	f.Add(true, lines("en; conf t; int g0/0; ip add 10.0.0.1 255.0.0.0; no sh; router rip; ver 2; net 10.0.0.0; "+
		"offset-list 1 in 2 g0/0; access-list 1 deny any; key chain K; key 1; key-string 7 0822455D0A16; "+
		"send-lifetime 00:00:00 Jan 1 2020 infinite; ip route 0.0.0.0 0.0.0.0 g0/0 130; do sh run | sec router"))
	f.Add(true, lines("en; conf t; ipv6 router rip A; int lo0; ipv6 address 2001:db8::/64 eui-64; ipv6 rip A enable; "+
		"int range g0/0 - 1; shut; no int lo0; ip access-list standard A; 5 permit host 1.1.1.1; no 5; riplab "+
		"update 5s"))
	f.Add(false, lines("conf t; router ripng; network eth1; redistribute static route-map M; route-map M permit 5; "+
		"match tag 4; set metric +2; ip prefix-list P permit 10.0.0.0/8 le 24; bfd; profile P; detect-multiplier 4; "+
		"int eth1; ip rip bfd; ipv6 route ::/0 fe80::1 eth1; router rip; distance 9 10.0.0.0/8"))
	f.Fuzz(func(t *testing.T, isIOS bool, text string) {
		s := blank(isIOS)
		for typed := range strings.SplitSeq(text, "\n") {
			before := s.Device.RunningConfig()
			s.Choices(typed)
			s.Complete(typed)
			ripconf.EssentialLine(typed, strings.ToUpper)
			if reply := s.Type(typed); reply.Refusal != "" && s.Device.RunningConfig() != before {
				t.Fatalf("%q is refused, and has had an effect", typed)
			}
		}
		settings, err := s.Device.Settings(subnetsOf(s.Device))
		refused := new(config.Config).SetAll(settings)
		if refused != nil && err == nil && len(s.Device.OwnSettings) == 0 {
			t.Fatal(refused)
		}
		written := s.Device.RunningConfig()
		again := ripconf.ReadCabled(ripconf.File{Text: written}, ports)
		if again.RunningConfig() != written && s.Device.Err() == nil {
			t.Fatalf("wrote:\n%s\nread:\n%s\n%v", written, again.RunningConfig(), again.Err())
		}
	})
}

func TestASitesFRRFileBecomesTheseSettings(t *testing.T) {
	const rip = "router rip; network eth0; "
	for text, want := range map[string]string{
		"router ripng; network eth1; timers basic 5 15 10; aggregate-address 2001:db8::/32": "families=ipv6 " +
			"ripng.network=eth1 ripng.update=5s ripng.summary=2001:db8::/32",
		rip + "router ripng; network eth1": "families=both network=eth0 ripng.network=eth1",
		rip + "bfd default-profile P; bfd; profile P; transmit-interval 100; receive-interval 100; " +
			"detect-multiplier 5; " +
			"interface eth0; ip rip bfd": "eth0.bfd=on eth0.bfd-interval=100ms eth0.bfd-multiplier=5",
		rip + "ip route 192.0.2.0/24 eth0": "static-routes=192.0.2.0/24_interface_eth0 redistribute-static=off",
		rip + "distance 90":                "priority=1509949440",
		rip + "route 192.0.2.0/24; ip route 10.0.0.0/8 " +
			"10.1.1.2": "map-own=permit_192.0.2.0/24_from_static_set-metric_1," +
			"_deny_any_from_static",
		rip + "redistribute bgp metric 3; router bgp 1; neighbor 10.0.0.2 remote-as 2": "redistribute-kernel=on",
	} {
		translated := ripconf.ReadFRR(ripconf.File{Name: "f", Text: lines(text)}).Translate(nil)
		for setting := range strings.FieldsSeq(want) {
			name, value, _ := strings.Cut(strings.ReplaceAll(setting, "_", " "), "=")
			if translated.Settings[name] != value || len(translated.Failures) > 0 {
				t.Errorf("%s: want %s in %v %v", text, setting, translated.Settings, translated.Failures)
			}
		}
	}
}

func TestKeysKeepTheirLifetimes(t *testing.T) {
	c := mustConfigure(t, "frr defaults traditional; key chain K; key 7; key-string one; "+
		"send-lifetime 12:00:00 Mar 1 2030 duration 60; accept-lifetime 00:00:00 1 Feb 2030 infinite; "+
		"interface eth0; ip address 10.0.0.1/24; ip rip authentication mode md5; ip rip authentication key-chain K; "+
		"router rip; version 2; network eth0")
	keys, err := c.LoadKeys()
	key := keys[c.Interface("eth0").KeyChain[0]]
	got := []string{key.Send.From.Format("Jan 2 15:04"), key.Send.Until.Format("Jan 2 15:04"),
		key.Accept.From.Format("Jan 2")}
	if err != nil || !slices.Equal(got, []string{"Mar 1 12:00", "Mar 1 12:01", "Feb 1"}) || !key.Accept.Until.IsZero() {
		t.Error(got, key.Accept.Until, err)
	}
}
