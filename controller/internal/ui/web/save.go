package web

import (
	"encoding/base64"
	"encoding/json"
	"io/fs"
	"regexp"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/recording"
)

// Saved returns the player and a recording as one HTML file that needs nothing else.
//
// The modules go in as data URLs, under an import map. A relative name means nothing
// from there, so "./map.js" becomes "page/map.js".
func Saved(r *recording.Recording) string {
	modules := map[string]string{}
	for name, source := range Modules("saved.js") {
		source = strings.ReplaceAll(source, `from "./`, `from "page/`)
		modules["page/"+name] = "data:text/javascript;base64," + base64.StdEncoding.EncodeToString([]byte(source))
	}
	// Marshal writes '<' as an escape, so no text can end its script element.
	imports, _ := json.Marshal(map[string]any{"imports": modules})
	data, _ := json.Marshal(r)
	return strings.NewReplacer(
		`<link rel="stylesheet" href="style.css">`,
		`<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' data:; `+
			`style-src 'unsafe-inline'; img-src data:">`+
			"\n<style>\n"+Read("style.css")+"</style>",
		`<script type="module" src="main.js"></script>`,
		`<script type="application/json" id="recording">`+string(data)+"</script>\n"+
			`<script type="importmap">`+string(imports)+"</script>\n"+
			`<script type="module">import "page/saved.js";</script>`,
	).Replace(Read("index.html"))
}

var importedName = regexp.MustCompile(`from "\./([a-z]+\.js)"`)

// Modules returns the source of a module of the page, and of all that it imports, by name.
func Modules(first string) map[string]string {
	sources := map[string]string{}
	for pending := []string{first}; len(pending) > 0; pending = pending[1:] {
		if name := pending[0]; sources[name] == "" {
			sources[name] = Read(name)
			for _, found := range importedName.FindAllStringSubmatch(sources[name], -1) {
				pending = append(pending, found[1])
			}
		}
	}
	return sources
}

// Read returns one of the page's files.
func Read(name string) string {
	text, _ := fs.ReadFile(pageFiles, name) // it is embedded
	return string(text)
}
