package playground

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfolder"
	"github.com/riplab/riplab/controller/internal/lecture"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// passwordLine matches what has no bearing on routes, and should not travel in a link.
var passwordLine = regexp.MustCompile(
	`(?mi)^(\S*#)?[ \t]*(en\w* (pass|sec)|passw|username |snmp-server |ppp (chap|pap) |crypto isakmp key ).*`)

// readConfigurations makes a story of routers' configurations. The script holds them, so a link or a download does too.
func readConfigurations(request readRequest) (wasRead, error) {
	var files []ripconf.File
	var notes []string
	add := func(name string, bytes []byte) {
		file, err := labfolder.Decode(name, bytes)
		if err != nil {
			notes = append(notes, "left out: "+err.Error())
		}
		text := passwordLine.ReplaceAllString(file.Text, "!")
		files = append(files, lecture.SplitFiles(name, strings.Split(text, "\n"))...)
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
	script.WriteString(lecture.QuoteConfigs("triggered=on", files))
	script.WriteString("@round --until-stable\n")
	script.WriteString("> These routers run your configurations, and are wired by their subnets.\n" +
		"> Click a link to break it, or a row of a table to learn why it is there.\n")
	for _, note := range append(notes, spec.Origin.Warnings...) {
		fmt.Fprintf(&script, "> Note: %s.\n", strings.Join(strings.Fields(textfile.Visible(note)), " "))
	}
	story := Story{Script: script.String()}
	_, err = story.parse()
	return wasRead{Link: &Link{Story: story}}, err
}
