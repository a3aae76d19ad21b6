package playground

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// quotedCommand matches the line that a warning quotes. A line that was not understood may hold a secret.
var quotedCommand = regexp.MustCompile(": `[^\n]*`: ")

// storyOfConfigurations makes a story of routers' configurations. The script holds their essentials and no secret,
// since a link or a download passes it on.
func storyOfConfigurations(files []ripconf.File, notes []string) (wasRead, error) {
	var script strings.Builder
	script.WriteString("title Your routers\n")
	script.WriteString(new(lecture.StandIns).InScript(lecture.QuoteConfigs(files)))
	script.WriteString("@round --until-stable\n")
	script.WriteString("> These routers run your configurations, and are wired by their subnets.\n" +
		"> Click a link to break it, or a row of a table to learn why it is there.\n")
	for _, note := range notes {
		note = quotedCommand.ReplaceAllString(note, ": ")
		fmt.Fprintf(&script, "> Note: %s.\n", strings.Join(strings.Fields(textfile.Visible(note)), " "))
	}
	story := Story{Script: script.String()}
	_, err := story.parse()
	return wasRead{Link: &Link{Story: story}}, err
}
