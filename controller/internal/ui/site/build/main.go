// Command build writes the playground as static files: the page of `riplab ui`, and the engine that it asks instead.
//
// All but index.html and offline.js are in a folder named for their contents, so a browser never mixes two releases.
package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	"github.com/riplab/riplab/controller/internal/ui/web"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: build FOLDER")
		os.Exit(2)
	}
	if err := build(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "the site was not built:", err)
		os.Exit(1)
	}
}

func build(folder string) error {
	assets, err := collectAssets()
	if err != nil {
		return err
	}
	names := slices.Sorted(maps.Keys(assets))
	sum := sha256.New()
	for _, name := range names {
		sum.Write(assets[name])
	}
	release := hex.EncodeToString(sum.Sum(nil)[:6])
	files := map[string][]byte{"index.html": index(release, names), "offline.js": offlineScript(release, names)}
	for name, contents := range assets {
		files[release+"/"+name] = contents
	}
	if err := os.MkdirAll(filepath.Join(folder, release), 0o755); err != nil {
		return err
	}
	for name, contents := range files {
		if err := wholefile.Write(filepath.Join(folder, name), contents, wholefile.Public); err != nil {
			return err
		}
	}
	return nil
}

// The engine is stored compressed, and the page unpacks it, since not every host compresses.
const engineFile = "engine.wasm.gz"

func collectAssets() (map[string][]byte, error) {
	assets := map[string][]byte{"style.css": []byte(web.Read("style.css"))}
	for name, source := range web.Modules("site.js") {
		assets[name] = []byte(source)
	}
	goRoot, err := goCommand("env", "GOROOT")
	if err != nil {
		return nil, err
	}
	// Go's own loader goes with the compiler that built the engine.
	loader, err := os.ReadFile(filepath.Join(goRoot, "lib/wasm/wasm_exec.js"))
	if err != nil {
		return nil, err
	}
	assets["worker.js"] = append(loader, web.Read("worker.js")...)
	if err := minify(assets); err != nil {
		return nil, err
	}
	assets[engineFile], err = buildEngine()
	return assets, err
}

// policy lets the page load only its own files.
const policy = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'; worker-src 'self' blob:; img-src data:"

func index(release string, names []string) []byte {
	head := `<meta http-equiv="Content-Security-Policy" content="` + policy + `">` + "\n"
	head += `<link rel="stylesheet" href="` + release + `/style.css">`
	// Otherwise each module would be asked for only when the one that imports it has come.
	for _, name := range names {
		if strings.HasSuffix(name, ".js") && name != "worker.js" {
			head += "\n" + `<link rel="modulepreload" href="` + release + "/" + name + `">`
		}
	}
	return []byte(strings.NewReplacer(`<link rel="stylesheet" href="style.css">`, head,
		`src="main.js"`, `src="`+release+`/site.js"`).Replace(web.Read("index.html")))
}

// offlineScript is the service worker. The page stores the engine itself, so that it is downloaded once.
func offlineScript(release string, names []string) []byte {
	files := []string{"index.html"}
	for _, name := range names {
		if name != engineFile {
			files = append(files, release+"/"+name)
		}
	}
	list, _ := json.Marshal(files) // only strings
	return []byte(strings.Replace(web.Read("offline.js"), "/* the site's files */ []", string(list), 1))
}

// minify shrinks the page's scripts and styles. A first visit may download them twice, once for the offline copy.
func minify(assets map[string][]byte) error {
	root, err := goCommand("list", "-m", "-f", "{{.Dir}}", module)
	if err != nil {
		return err
	}
	esbuild, err := outputOf(exec.Command(filepath.Join(root, "scripts/tool"), "esbuild"))
	if err != nil {
		return err
	}
	for name, source := range assets {
		flags := []string{"--minify", "--target=es2022", "--charset=utf8", "--sourcefile=" + name}
		if filepath.Ext(name) == ".css" {
			flags = append(flags, "--loader=css")
		} else if name != "worker.js" {
			flags = append(flags, "--format=esm")
		}
		cmd := exec.Command(esbuild, flags...)
		cmd.Stdin = bytes.NewReader(source)
		minified, err := outputOf(cmd)
		if err != nil {
			return err
		}
		assets[name] = []byte(minified)
	}
	return nil
}
