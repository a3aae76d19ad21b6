package labfile

import (
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/labs"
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

// BundledLecture returns a bundled lecture.
func BundledLecture(name string) (Script, bool) {
	name = strings.ToLower(name)
	if !slices.Contains(LectureNames(), name) {
		return Script{}, false
	}
	files, _ := fs.Glob(labs.Files, "*/"+name+".lecture")
	body, _ := labs.Files.ReadFile(files[0])
	return Script{Source: name, Body: string(body)}, true
}
