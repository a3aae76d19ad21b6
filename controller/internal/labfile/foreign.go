package labfile

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A foreignFormat is a file format that riplab does not read. A file's name or its text shows the format.
type foreignFormat struct {
	name, endings string
	text          *regexp.Regexp
	cure          string
}

const (
	saveConfigurations = "save each router's `show running-config` as a text file in one folder, and name that folder"
	writeLinks         = `write each link on a line of a text file, as "A B 2"`
)

var (
	// huawei is near enough to IOS to be misread, so one such file is enough to refuse a folder.
	huawei = &foreignFormat{"a Huawei configuration", "", regexp.MustCompile(`(?m)^\s*(\[[\w-]+\]\s*)?sysname \S+\s*$`),
		"write it as IOS or FRR would, or " + writeLinks}
	// pictures are beside most labs, and so say nothing about a folder.
	pictures = &foreignFormat{"a document or a picture", ".pdf .docx .doc .odt .pptx .vsdx .png .jpg .jpeg .svg", nil,
		writeLinks}
)

var foreignFormats = []*foreignFormat{
	{"a Packet Tracer file", ".pkt .pka .pkz", nil, saveConfigurations},
	{"a GNS3 project", ".gns3 .gns3project", regexp.MustCompile(`"project_id"\s*:`), saveConfigurations},
	{"a Cisco Modeling Labs file", ".virl", regexp.MustCompile(`(?m)^[ -]+node_definition:`), saveConfigurations},
	{"an EVE-NG lab", ".unl", nil, saveConfigurations},
	{"a Huawei eNSP file", "", regexp.MustCompile(`<topo version=`), writeLinks},
	huawei,
	{"a Mininet program", ".mn", regexp.MustCompile(`(?m)^\s*(from|import) mininet\b`), writeLinks},
	{"a draw.io drawing", ".drawio", regexp.MustCompile(`<(mxfile|mxGraphModel)\b`), writeLinks},
	{"a spreadsheet", ".xlsx .xls .ods .numbers", nil, "save the sheet as CSV"},
	pictures,
	{"an archive", ".zip .tar .gz .tgz .rar .7z", nil, "unpack it, and name the folder"},
}

// refuseForeign names the format of the first file that is in one of some formats, and says what to do.
func refuseForeign(formats []*foreignFormat, files ...ripconf.File) error {
	for _, file := range files {
		ending := strings.ToLower(filepath.Ext(file.Name))
		for _, format := range formats {
			if slices.Contains(strings.Fields(format.endings), ending) ||
				format.text != nil && format.text.MatchString(file.Text) {
				message := fmt.Sprintf("this is %s, which riplab does not read; %s", format.name, format.cure)
				return textfile.Problems{{File: file.Name, Message: message}}
			}
		}
	}
	return nil
}
