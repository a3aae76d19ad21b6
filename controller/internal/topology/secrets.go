package topology

import (
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

const hidden = "hidden"

// ShownValue returns a setting's value, or what stands for it if it is a secret.
func ShownValue(name, value string) string {
	if config.IsSecret(name) {
		return hidden
	}
	return value
}

// WithoutSecrets returns a spec of the same lab that may be shown. Its text keeps neither layout nor comments.
func (p *Plan) WithoutSecrets() Spec {
	spec := p.Spec
	spec.Settings = map[string]string{}
	for name, value := range p.Spec.Settings {
		spec.Settings[name] = ShownValue(name, value)
	}
	doc, _ := textfile.ParseYAML(spec.Source, spec.Text) // the plan was made from it
	spec.Text = doc.Redacted(func(label string) bool {
		return config.IsSecret(strings.TrimPrefix(strings.ToLower(label), labelPrefix))
	}, hidden)
	return spec
}
