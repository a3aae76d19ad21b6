// Package catalog finds the lab or lecture that a person names: a file of theirs, or a bundled one.
package catalog

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/labs"
	"github.com/riplab/riplab/router/textfile"
)

// DefaultLab is started when none is named.
const DefaultLab = "five-node"

// The embedded files are known to exist, and their patterns to be valid, so errors from them are not checked.

// LabNames lists the bundled labs.
func LabNames() []string {
	files, _ := fs.Glob(labs.Files, "*/*.clab.yml")
	for i, file := range files {
		files[i] = path.Dir(file)
	}
	return files
}

// LectureNames lists the bundled lectures in teaching order.
func LectureNames() []string {
	syllabus, _ := labs.Files.ReadFile("syllabus.txt")
	return strings.Fields(string(syllabus))
}

// A Topic is some lectures of one course that follow each other.
type Topic struct {
	Course, Name string
	Lectures     []string
}

// Topics lists the bundled lectures by course and topic, in teaching order.
func Topics() (topics []Topic) {
	text, _ := labs.Files.ReadFile("topics.txt")
	starts := map[string]Topic{}
	for line := range strings.Lines(string(text)) {
		if fields := strings.Split(strings.TrimSpace(line), " | "); !strings.HasPrefix(line, "#") {
			starts[fields[0]] = Topic{Course: fields[1], Name: fields[2]}
		}
	}
	for _, name := range LectureNames() {
		if topic, isFirst := starts[name]; isFirst {
			topics = append(topics, topic)
		}
		last := &topics[len(topics)-1]
		last.Lectures = append(last.Lectures, name)
	}
	return topics
}

// Summary returns the first comment of a lab's file.
func Summary(spec topology.Spec) string {
	first, _, _ := strings.Cut(spec.Text, "\n")
	return strings.TrimPrefix(first, "# ")
}

// Bundled returns a bundled lab.
func Bundled(name string) (topology.Spec, bool) {
	name = strings.ToLower(name)
	if !slices.Contains(LabNames(), name) {
		return topology.Spec{}, false
	}
	text, _ := labs.Files.ReadFile(name + "/" + name + ".clab.yml")
	return topology.Spec{Source: name, Text: string(text)}, true
}

// FilesIn lists the lab files in a folder: those named as containerlab suggests, or else any other.
func FilesIn(folder string) []string {
	entries, _ := os.ReadDir(folder) // what cannot be listed holds none
	var named, others []string
	for _, entry := range entries {
		file := filepath.Join(folder, entry.Name())
		if strings.HasSuffix(file, ".clab.yml") || strings.HasSuffix(file, ".clab.yaml") {
			named = append(named, file)
		} else if labfolder.IsLabFile(file) {
			others = append(others, file)
		}
	}
	if len(named) > 0 || labfolder.IsKathara(folder) {
		return named
	}
	return others
}

// Lab returns the lab in a file or a folder, or else the bundled lab of that name.
// A relative path starts from dir. routers is the value of the flag --routers, or empty.
func Lab(name, dir, routers string) (topology.Spec, error) {
	spec, err := findLab(name, dir)
	if err != nil {
		return spec, err
	}
	return labfolder.Prepare(spec, routers)
}

// loadFile reads a lab file, or else a file that labfolder knows.
func loadFile(file string) (topology.Spec, error) {
	spec, err := topology.Load(file)
	if !labFileKey.MatchString(spec.Text) && !strings.HasSuffix(file, ".yml") && !strings.HasSuffix(file, ".yaml") {
		if other, otherErr := labfolder.Load(file, ""); !errors.Is(otherErr, labfolder.ErrNoLab) {
			return other, otherErr
		}
	}
	return spec, err
}

var labFileKey = regexp.MustCompile(`\btopology["']?\s*:`)

func findLab(name, dir string) (topology.Spec, error) {
	file := name
	if !filepath.IsAbs(file) {
		file = filepath.Join(dir, name)
	}
	info, err := os.Stat(file)
	if err == nil && !info.IsDir() {
		return loadFile(file)
	}
	if inside := FilesIn(file); len(inside) == 1 {
		return topology.Load(inside[0])
	} else if len(inside) > 1 {
		return topology.Spec{}, fmt.Errorf("%s holds several labs; choose one of %s", file, strings.Join(inside, ", "))
	}
	if err == nil {
		if spec, err := labfolder.Load(file, ""); !errors.Is(err, labfolder.ErrNoLab) {
			return spec, err
		}
	}
	if spec, found := Bundled(name); found {
		return spec, nil
	}
	if err == nil {
		return topology.Spec{}, fmt.Errorf(
			"the folder %s holds no .clab.yml file, no lab.conf, and no router's configuration as text", file)
	}
	if looksLikePath(name) {
		return topology.Load(file)
	}
	if slices.Contains(LectureNames(), name) {
		return topology.Spec{}, fmt.Errorf("%s is a lecture, not a lab; `riplab run %[1]s` plays it", name)
	}
	return topology.Spec{}, fmt.Errorf("there is no file or bundled lab %q%s; `riplab labs` lists them", name,
		textfile.Suggest(name, LabNames()))
}

func looksLikePath(name string) bool { return strings.ContainsAny(name, "./") }

// A Text is a script as it was read.
type Text struct {
	// Source names it in messages.
	Source string
	// Dir is where its relative paths start. It is empty for a script that may name no file:
	// a bundled lecture, or one from the page.
	Dir  string
	Body string
}

// Lecture returns the script in a file, or else the bundled lecture of that name.
func Lecture(name string) (Text, error) {
	info, err := os.Stat(name)
	if err == nil && !info.IsDir() || looksLikePath(name) {
		body, err := textfile.Read(name)
		return Text{Source: name, Dir: filepath.Dir(name), Body: body}, err
	}
	if text, found := BundledLecture(name); found {
		return text, nil
	}
	if slices.Contains(LabNames(), name) {
		return Text{}, fmt.Errorf("%s is a lab, not a lecture; `riplab up %[1]s` starts it", name)
	}
	return Text{}, fmt.Errorf("there is no file or bundled lecture %q%s; `riplab labs` lists them", name,
		textfile.Suggest(name, LectureNames()))
}

// BundledLecture returns a bundled lecture.
func BundledLecture(name string) (Text, bool) {
	name = strings.ToLower(name)
	if !slices.Contains(LectureNames(), name) {
		return Text{}, false
	}
	files, _ := fs.Glob(labs.Files, "*/"+name+".lecture")
	body, _ := labs.Files.ReadFile(files[0])
	return Text{Source: name, Body: string(body)}, true
}
