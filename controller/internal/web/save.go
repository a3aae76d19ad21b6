package web

import (
	"encoding/base64"
	"encoding/json"
	"io/fs"
	"strings"
)

// Page returns the player and the recording as one HTML file that needs nothing else.
//
// The modules go in as data URLs, under an import map. A relative name means nothing
// from there, so "./map.js" becomes "page/map.js".
func (r *Recording) Page() string {
	read := func(name string) string {
		text, _ := fs.ReadFile(pageFiles(), name) // it is embedded
		return string(text)
	}
	names, _ := fs.Glob(pageFiles(), "*.js")
	modules := map[string]string{}
	for _, name := range names {
		source := strings.ReplaceAll(read(name), `from "./`, `from "page/`)
		modules["page/"+name] = "data:text/javascript;base64," + base64.StdEncoding.EncodeToString([]byte(source))
	}
	// Marshal writes '<' as an escape, so no text can end its script element.
	imports, _ := json.Marshal(map[string]any{"imports": modules})
	recording, _ := json.Marshal(r)
	return strings.NewReplacer(
		`<link rel="stylesheet" href="style.css">`,
		`<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' data:; `+
			`style-src 'unsafe-inline'; img-src data:">`+
			"\n<style>\n"+read("style.css")+"</style>",
		`<script type="module" src="main.js"></script>`,
		`<script type="application/json" id="recording">`+string(recording)+"</script>\n"+
			`<script type="importmap">`+string(imports)+"</script>\n"+
			`<script type="module">import "page/main.js";</script>`,
	).Replace(read("index.html"))
}
