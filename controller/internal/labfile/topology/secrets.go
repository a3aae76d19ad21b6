package topology

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// StandIns take the place of secrets in a text that is to be passed on. Equal secrets get equal stand-ins,
// so the routers that understood each other still do, and no others.
type StandIns struct {
	lock     sync.Mutex
	bySecret map[string]string
}

// For returns the stand-in of a secret.
func (s *StandIns) For(secret string) string {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.bySecret == nil {
		s.bySecret = map[string]string{}
	}
	if s.bySecret[secret] == "" {
		s.bySecret[secret] = fmt.Sprint("hidden", len(s.bySecret)+1)
	}
	return s.bySecret[secret]
}

// Reveal returns the secret that a word stands in for, or else the word.
func (s *StandIns) Reveal(word string) string {
	s.lock.Lock()
	defer s.lock.Unlock()
	for secret, standIn := range s.bySecret {
		if standIn == word {
			return secret
		}
	}
	return word
}

// ShownValue returns a setting's value, or its stand-in if it is a secret.
func (s *StandIns) ShownValue(name, value string) string {
	if config.IsSecret(name) && value != "" && value != "default" {
		return s.For(value)
	}
	return value
}

// WithoutSecrets returns a spec of the same lab that may be shown. Its text keeps neither layout nor comments.
func (p *Plan) WithoutSecrets(standIns *StandIns) Spec {
	spec := p.Spec
	spec.Settings = map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(p.Spec.Settings)) {
		spec.Settings[name] = standIns.ShownValue(name, p.Spec.Settings[name])
	}
	secrets := map[*textfile.Node]bool{}
	findSecrets(p.Tree, secrets)
	// An alias may repeat a secret under any other key, and is the same node.
	spec.Tree = p.Tree.Copy(func(original, copied *textfile.Node) {
		if file, isStartup := p.startupFiles[original]; isStartup {
			*copied = textfile.Node{Shape: textfile.Scalar, Text: essentialsOf(file, standIns)}
		} else if secrets[original] && !original.IsEmpty() {
			*copied = textfile.Node{Shape: textfile.Scalar, Text: standIns.For(original.Text)}
		}
	})
	spec.Texts = nil
	spec.Text = textfile.Format(spec.Tree)
	return spec
}

// essentialsOf returns a startup configuration's own text, which needs no file.
func essentialsOf(file ripconf.File, standIns *StandIns) string {
	if ripconf.IsFRRFile(file.Name) {
		file.Text = "frr defaults traditional\n" + file.Text // the file's name has told its dialect
	}
	return strings.TrimLeft(ripconf.Essentials(file, standIns.For).Text, "\n")
}

func findSecrets(n *textfile.Node, secrets map[*textfile.Node]bool) {
	for _, item := range n.Items {
		findSecrets(item, secrets)
	}
	for _, field := range n.Fields {
		if config.IsSecret(strings.TrimPrefix(strings.ToLower(field.Name), labelPrefix)) ||
			field.Name == startupKey && strings.Contains(field.Value.Text, "\n") {
			secrets[field.Value] = true
		}
		findSecrets(field.Value, secrets)
	}
}
