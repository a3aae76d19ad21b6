package config

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

// Load reads a router file, or a configuration of FRR or Quagga. The error lists every mistake in it.
func Load(path string) (*Config, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	c, err := parseEither(path, text)
	if err == nil {
		c.ResolveFiles(func(file string) string {
			if filepath.IsAbs(file) {
				return file
			}
			return filepath.Join(filepath.Dir(path), file)
		})
	}
	return c, err
}

// Parse reads the text of a router file. The name is for error messages.
func Parse(name, text string) (*Config, error) {
	doc, err := textfile.ParseYAML(name, text)
	if err != nil {
		return nil, err
	}
	file := fileReader{doc: doc, config: &Config{}}
	file.readSections(doc.Root, "a router file", "keys", "ripng")
	if section := doc.Root.Get("ripng"); section != nil {
		file.config.ripng = &Config{}
		fileReader{doc, file.config.ripng, file.config}.readSections(section, "ripng")
	}
	if doc.Err() == nil {
		file.report(doc.Root, file.config.Check())
	}
	if err := doc.Err(); err != nil {
		return nil, err
	}
	return file.config, nil
}

func (f fileReader) readSections(root *textfile.Node, what string, moreSections ...string) {
	sections := append([]string{"interfaces", "static"}, moreSections...)
	for _, field := range f.doc.Fields(root, what, append(topLevelNames(), sections...)...) {
		if !slices.Contains(sections, field.Name) {
			f.readSetting(field, f.set)
		}
	}
	for _, key := range f.doc.Fields(root.Get("keys"), "keys") {
		f.readKey(key)
	}
	interfaces := f.doc.Fields(root.Get("interfaces"), "interfaces")
	for _, field := range interfaces {
		f.readInterface(field)
	}
	for _, field := range interfaces {
		if f.whole == nil { // the section ripng is checked with the settings that it shares
			f.report(field.Key, f.config.checkInterface(field.Name))
		}
	}
	for _, item := range f.doc.Items(root.Get("static"), "static") {
		f.readStatic(item)
	}
}

func (f fileReader) set(name, value string) error {
	if f.whole != nil {
		return f.whole.setRIPng(name, value)
	}
	return f.config.Set(name, value)
}

type fileReader struct {
	doc    *textfile.Document
	config *Config
	// whole is set while config is its section ripng.
	whole *Config
}

func (f fileReader) report(at *textfile.Node, err error) {
	if err != nil {
		f.doc.Errorf(at, "%v", err)
	}
}

func (f fileReader) readSetting(field textfile.Field, set func(name, value string) error) {
	if value, ok := f.doc.TextOrList(field.Value, field.Name); ok {
		f.report(field.Key, set(field.Name, value))
	}
}

func (f fileReader) readInterface(iface textfile.Field) {
	if err := checkPattern(iface.Name); err != nil {
		f.report(iface.Key, err)
		return
	}
	for _, field := range f.doc.Fields(iface.Value, "interface "+iface.Name) {
		f.readSetting(field, func(name, value string) error {
			if f.whole != nil {
				return f.set(iface.Name+"."+name, value)
			}
			return f.config.SetInterface(iface.Name, name, value)
		})
	}
}

func (f fileReader) readKey(key textfile.Field) {
	for _, field := range f.doc.Fields(key.Value, "key "+key.Name) {
		if value, ok := f.doc.Text(field.Value, "a setting of key "+key.Name); ok {
			f.report(field.Key, f.config.setKey(key.Name, field.Name, value))
		}
	}
	f.report(key.Key, f.config.checkKey(strings.ToLower(key.Name)))
}

func (f fileReader) readStatic(item *textfile.Node) {
	var static Static
	keys := []string{"prefix", "via", "interface", "metric", "tag", "competes", "discard"}
	for _, field := range f.doc.Fields(item, "a static route", keys...) {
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
	f.report(item, static.checkGateway())
	f.report(item, f.config.checkStatic(static))
	f.config.Static = append(f.config.Static, static)
}

// File returns the configuration as a router file, secrets included.
func (c *Config) File() string {
	var file strings.Builder
	write := func(indent string, values map[string]string) {
		for _, name := range slices.Sorted(maps.Keys(values)) {
			fmt.Fprintf(&file, "%s%s: %s\n", indent, name, quote(values[name]))
		}
	}
	write("", c.values)
	for i, section := range []map[string]map[string]string{c.interfaces, c.keys} {
		if len(section) > 0 {
			fmt.Fprintf(&file, "%s:\n", []string{"interfaces", "keys"}[i])
		}
		for _, name := range slices.Sorted(maps.Keys(section)) {
			fmt.Fprintf(&file, "  %s:\n", quote(name))
			write("    ", section[name])
		}
	}
	if len(c.Static) > 0 || file.Len() == 0 {
		file.WriteString("static:\n")
	}
	for _, static := range c.Static {
		fmt.Fprintf(&file, "  - {%s}\n", strings.Join(static.pairs(": ", quoteIPv6), ", "))
	}
	if c.ripng != nil {
		file.WriteString("ripng:\n")
		for line := range strings.Lines(c.ripng.File()) {
			file.WriteString("  " + line)
		}
	}
	return file.String()
}

// quoteIPv6 keeps YAML from reading the colons of an address.
func quoteIPv6(text string) string {
	if strings.Contains(text, ":") {
		return quote(text)
	}
	return text
}

func quote(text string) string { return strconv.QuoteToASCII(text) }
