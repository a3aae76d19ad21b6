package main

import (
	"bytes"
	"os/exec"
	"path/filepath"
)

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
