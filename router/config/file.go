package config

import (
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/textfile"
	"github.com/riplab/riplab/router/wire"
)

// Load reads a router file. The error lists every mistake in it.
func Load(path string) (*Config, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse reads the text of a router file. The name is for error messages.
func Parse(name, text string) (*Config, error) {
	doc, err := textfile.ParseYAML(name, text)
	if err != nil {
		return nil, err
	}
	keys := []string{"interfaces", "static"}
	for _, setting := range routerSettings {
		keys = append(keys, setting.Name)
	}
	file := fileReader{doc: doc, config: &Config{}}
	for _, field := range doc.Fields(doc.Root, "a router file", keys...) {
		if field.Name != "interfaces" && field.Name != "static" {
			file.readSetting(field, file.config.Set)
		}
	}
	for _, field := range doc.Fields(doc.Root.Get("interfaces"), "interfaces") {
		file.readInterface(field)
	}
	for _, item := range doc.Items(doc.Root.Get("static"), "static") {
		file.readStatic(item)
	}
	if err := doc.Err(); err != nil {
		return nil, err
	}
	return file.config, nil
}

type fileReader struct {
	doc    *textfile.Document
	config *Config
}

func (f fileReader) report(at *textfile.Node, err error) {
	if err != nil {
		f.doc.Errorf(at, "%v", err)
	}
}

func (f fileReader) readSetting(field textfile.Field, set func(name, value string) error) {
	if value, ok := f.doc.Text(field.Value, field.Name); ok {
		f.report(field.Key, set(field.Name, value))
	}
}

func (f fileReader) readInterface(iface textfile.Field) {
	for _, field := range f.doc.Fields(iface.Value, "interface "+iface.Name) {
		f.readSetting(field, func(name, value string) error { return f.config.SetInterface(iface.Name, name, value) })
	}
	f.report(iface.Key, f.config.checkCost(iface.Name))
}

func (f fileReader) readStatic(item *textfile.Node) {
	var static Static
	for _, field := range f.doc.Fields(item, "a static route", "prefix", "via", "metric", "tag") {
		f.readSetting(field, func(name, value string) error {
			if err := static.set(name, value); err != nil {
				return fmt.Errorf("%s cannot be %q: %w", name, value, err)
			}
			return nil
		})
	}
	if (item.IsMapping() || item.IsEmpty()) && item.Get("prefix") == nil {
		f.doc.Errorf(item, `a static route needs a prefix, such as "prefix: 192.0.2.0/24"`)
	}
	f.report(item, f.config.checkStatic(static))
	f.config.Static = append(f.config.Static, static)
}

func (s *Static) set(name, value string) (err error) {
	switch name {
	case "prefix":
		s.Prefix, err = netip.ParsePrefix(value)
		switch {
		case err != nil || !s.Prefix.Addr().Is4():
			return fmt.Errorf("use an IPv4 prefix such as 192.0.2.0/24")
		case s.Prefix != s.Prefix.Masked():
			return fmt.Errorf("it has bits set beyond its length (did you mean %q?)", s.Prefix.Masked())
		case !wire.Routable(s.Prefix):
			return fmt.Errorf("RIP carries only unicast networks, and not 0/8 or 127/8")
		}
	case "via":
		if s.Via, err = netip.ParseAddr(value); err != nil || !s.Via.Is4() || !wire.Routable(netip.PrefixFrom(s.Via, 32)) {
			return fmt.Errorf("use a neighbour's IPv4 address, such as 10.0.0.2")
		}
	case "metric":
		s.Metric, err = parseNumber(value, 1, maxMetric-1)
	case "tag":
		var tag uint32
		tag, err = parseNumber(value, 0, math.MaxUint16)
		s.Tag = uint16(tag)
	}
	return err
}

// String returns the configuration as a router file.
func (c *Config) String() string {
	var file strings.Builder
	for _, setting := range routerSettings {
		if value, given := c.values[setting.Name]; given {
			fmt.Fprintf(&file, "%s: %s\n", setting.Name, value)
		}
	}
	if len(c.interfaces) > 0 {
		file.WriteString("interfaces:\n")
	}
	for _, pattern := range slices.Sorted(maps.Keys(c.interfaces)) {
		fmt.Fprintf(&file, "  %q:\n", pattern)
		for _, name := range slices.Sorted(maps.Keys(c.interfaces[pattern])) {
			fmt.Fprintf(&file, "    %s: %s\n", name, c.interfaces[pattern][name])
		}
	}
	if len(c.Static) > 0 {
		file.WriteString("static:\n")
	}
	for _, static := range c.Static {
		fmt.Fprintf(&file, "  - prefix: %s\n", static.Prefix)
		if static.Via.IsValid() {
			fmt.Fprintf(&file, "    via: %s\n", static.Via)
		}
		if static.Metric != 0 {
			fmt.Fprintf(&file, "    metric: %d\n", static.Metric)
		}
		if static.Tag != 0 {
			fmt.Fprintf(&file, "    tag: %d\n", static.Tag)
		}
	}
	return file.String()
}
