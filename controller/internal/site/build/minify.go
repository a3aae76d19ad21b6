package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// minify shrinks the page's scripts and styles. A first visit may download them twice, once for the offline copy.
func minify(assets map[string][]byte) error {
	root, err := goCommand("list", "-m", "-f", "{{.Dir}}", module)
	if err != nil {
		return err
	}
	esbuild, err := outputOf(nil, filepath.Join(root, "scripts/tool"), "esbuild")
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
		if assets[name], err = outputOf(source, strings.TrimSpace(string(esbuild)), flags...); err != nil {
			return err
		}
	}
	return nil
}

func outputOf(input []byte, program string, args ...string) ([]byte, error) {
	cmd := exec.Command(program, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", program, err)
	}
	return output, nil
}
