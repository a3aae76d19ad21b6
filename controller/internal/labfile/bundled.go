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
func LectureNames() (names []string) {
	for _, topic := range Topics() {
		names = append(names, topic.Lectures...)
	}
	return names
}

// A Topic is some lectures of one course that follow each other.
type Topic struct {
	Course, Name string
	Lectures     []string
}

// Topics lists the bundled lectures by course and topic, in teaching order.
func Topics() (topics []Topic) {
	text, _ := labs.Files.ReadFile("syllabus.txt")
	for line := range strings.Lines(string(text)) {
		if fields := strings.Split(line, " | "); !strings.HasPrefix(line, "#") {
			topics = append(topics, Topic{Course: fields[0], Name: fields[1], Lectures: strings.Fields(fields[2])})
		}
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
