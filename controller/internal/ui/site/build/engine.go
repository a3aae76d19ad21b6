package main

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
)

// buildEngine compiles the engine, with package grpctypes in the place of grpc, and returns it compressed.
func buildEngine() ([]byte, error) {
	folder, err := os.MkdirTemp("", "riplab-site-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	overlay, err := writeOverlay(folder)
	if err != nil {
		return nil, err
	}
	program := filepath.Join(folder, "engine.wasm")
	// Inlining would add a tenth to the download. It is kept where a round spends its time.
	inlining := []string{"-gcflags=all=-l", "-gcflags=std=", "-gcflags=" + module + "/router/...="}
	for _, name := range strings.Fields(seldomRun) {
		inlining = append(inlining, "-gcflags="+strings.Replace(name, "router/", module+"/router/", 1)+"=-l")
	}
	flags := []string{"-overlay", overlay, "-trimpath", "-buildvcs=false", "-ldflags", "-s -w", "-o", program}
	engine := module + "/controller/internal/ui/site/engine"
	if _, err := goCommand(slices.Concat([]string{"build"}, inlining, flags, []string{engine})...); err != nil {
		return nil, err
	}
	plain, err := os.ReadFile(program)
	if err != nil {
		return nil, err
	}
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression) // the level is valid
	_, err = packer.Write(plain)
	err = errors.Join(err, packer.Close())
	return packed.Bytes(), err
}

const module = "github.com/riplab/riplab"

// seldomRun lists the packages of the standard library and of the router on which a round of RIP spends little time.
const seldomRun = `crypto/... encoding/... text/... regexp/... math/big net os/... compress/... image/... path/...
	syscall time fmt flag log/... io/... reflect internal/reflectlite context bufio hash/... net/url
	strings bytes strconv unicode unicode/utf16 sort math/rand
	router/config router/textfile router/ripconf router/internal/dual router/internal/pathvector
	router/session router/paths router/internal/liveness router/internal/api router/internal/bfd`

var grpcImport = regexp.MustCompile(`(?m)^\t(grpc )?"google.golang.org/grpc"$`)

// writeOverlay copies the module's files that import grpc, to import grpctypes instead, and lists them for `go build`.
func writeOverlay(folder string) (string, error) {
	root, err := goCommand("list", "-m", "-f", "{{.Dir}}", module)
	if err != nil {
		return "", err
	}
	files, err := goCommand("list", "-f", `{{range .GoFiles}}{{println (print $.Dir "/" .)}}{{end}}`, module+"/...")
	if err != nil {
		return "", err
	}
	// From there, the packages under proto can import it too.
	replaced := map[string]string{
		filepath.Join(root, "internal/grpctypes/types.go"): filepath.Join(root,
			"controller/internal/ui/site/grpctypes/grpctypes.go"),
	}
	for file := range strings.FieldsFuncSeq(files, func(r rune) bool { return r == '\n' }) {
		source, err := os.ReadFile(file)
		if err == nil && grpcImport.Match(source) {
			replaced[file] = filepath.Join(folder, fmt.Sprint(len(replaced), ".go"))
			source = grpcImport.ReplaceAll(source, []byte("\tgrpc \""+module+"/internal/grpctypes\""))
			err = wholefile.Write(replaced[file], source, wholefile.Private)
		}
		if err != nil {
			return "", err
		}
	}
	list, _ := json.Marshal(map[string]any{"Replace": replaced}) // only strings
	overlay := filepath.Join(folder, "overlay.json")
	return overlay, wholefile.Write(overlay, list, wholefile.Private)
}

// goCommand runs go for WebAssembly, and returns what it prints.
func goCommand(args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), "GOOS=js", "GOARCH=wasm", "CGO_ENABLED=0")
	return outputOf(cmd)
}

func outputOf(cmd *exec.Cmd) (string, error) {
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w", cmd.Args[0], cmd.Args[1], err)
	}
	return strings.TrimSpace(string(output)), nil
}
