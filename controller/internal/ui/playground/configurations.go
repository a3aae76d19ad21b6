package playground

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// quotedCommand matches the line that a warning quotes. A line that was not understood may hold a secret.
var quotedCommand = regexp.MustCompile(": `[^\n]*`: ")

// readConfigurations makes a story of routers' configurations. The script holds their essentials and no secret,
// since a link or a download passes it on.
func readConfigurations(request readRequest) (wasRead, error) {
	var files []ripconf.File
	var notes []string
	add := func(name string, bytes []byte) {
		file, err := labfolder.Decode(name, bytes)
		if err != nil {
			notes = append(notes, "left out: "+err.Error())
		}
		files = append(files, lecture.SplitFiles(name, strings.Split(file.Text, "\n"))...)
	}
	add(cmp.Or(request.Name, "pasted"), request.Bytes)
	for _, other := range request.Others {
		add(other.Name, other.Bytes)
	}
	spec, err := labfolder.FromFiles("pasted", files)
	if err != nil {
		return wasRead{}, err
	}
	var script strings.Builder
	script.WriteString("title Your routers\n")
	script.WriteString(new(lecture.StandIns).InScript(lecture.QuoteConfigs(files)))
	script.WriteString("@round --until-stable\n")
	script.WriteString("> These routers run your configurations, and are wired by their subnets.\n" +
		"> Click a link to break it, or a row of a table to learn why it is there.\n")
	for _, note := range append(notes, spec.Origin.Warnings...) {
		note = quotedCommand.ReplaceAllString(note, ": ")
		fmt.Fprintf(&script, "> Note: %s.\n", strings.Join(strings.Fields(textfile.Visible(note)), " "))
	}
	story := Story{Script: script.String()}
	_, err = story.parse()
	return wasRead{Link: &Link{Story: story}}, err
}
