package playground

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/lecture"
)

// A Link is what the fragment of a shared address holds. It is a stored format:
// "v1." and then this as JSON, compressed by zlib, whose checksum shows damage, in unpadded base64url.
type Link struct {
	Story Story `json:"story"`
	// Step is the step that is shown, counted from 0 through the script's steps and then the visitor's.
	Step int `json:"step,omitempty"`
	// To is the destination that is shown.
	To string `json:"to,omitempty"`
}

const (
	linkVersion = 1
	// longestLink is about what mail and course pages pass on whole. largestLink bounds it once unpacked.
	longestLink = 32_000
	largestLink = 1 << 20
)

// A hiddenStory remembers what each line has become in a link. The address bar asks for a link after every typed line,
// and reading all earlier lines again would hold up the next.
type hiddenStory struct {
	standIns         lecture.StandIns
	original, script string
	steps            map[string]string
}

func (s *Service) withoutSecrets(story Story) Story {
	if s.hidden == nil || s.hidden.original != story.Script || len(s.hidden.steps) > mostSteps {
		s.hidden = &hiddenStory{original: story.Script, steps: map[string]string{}}
		s.hidden.script = s.hidden.standIns.InScript(story.Script)
	}
	story.Script, story.Steps = s.hidden.script, slices.Clone(story.Steps)
	for at, step := range story.Steps {
		if _, isKnown := s.hidden.steps[step]; !isKnown {
			s.hidden.steps[step] = s.hidden.standIns.InCommand(step)
		}
		story.Steps[at] = s.hidden.steps[step]
	}
	return story
}

func (s *Service) link(_ context.Context, link Link) (string, error) {
	link.Story.Seed = new(s.seedOf(link.Story))
	link.Story = s.withoutSecrets(link.Story)
	text, err := json.Marshal(link)
	if err != nil {
		return "", err
	}
	var packed bytes.Buffer
	packer := zlib.NewWriter(&packed)
	if _, err := packer.Write(text); cmp.Or(err, packer.Close()) != nil {
		return "", errors.New("the link cannot be packed")
	}
	fragment := fmt.Sprintf("v%d.%s", linkVersion, base64.RawURLEncoding.EncodeToString(packed.Bytes()))
	if len(fragment) > longestLink || len(text) > largestLink {
		return "", fmt.Errorf("this is too long for a link, whose limit is %d characters; download the steps instead",
			longestLink)
	}
	return fragment, nil
}

var (
	linkParts  = regexp.MustCompile(`^v(\d{1,9})\.(.*)$`)
	errDamaged = errors.New("this link is damaged, or has been cut short; ask for it again, and copy all of it")
)

// follow reads a link's fragment.
func (*Service) follow(_ context.Context, request struct{ Fragment string }) (*Link, error) {
	if len(request.Fragment) > longestLink {
		return nil, fmt.Errorf("this link is too long: it has %d characters, and the limit is %d",
			len(request.Fragment), longestLink)
	}
	// Mail breaks long lines, and a sentence's last mark is taken for part of the address.
	fragment, _ := url.PathUnescape(request.Fragment) // if that fails, there is no match
	parts := linkParts.FindStringSubmatch(strings.TrimRight(strings.Join(strings.Fields(fragment), ""), ".,;:!?)>="))
	if parts == nil {
		return nil, errDamaged
	}
	if parts[1] != strconv.Itoa(linkVersion) {
		return nil, fmt.Errorf("this link has version %s, and this page reads only %d; open it in a newer riplab",
			parts[1], linkVersion)
	}
	unpacker, err := zlib.NewReader(base64.NewDecoder(base64.RawURLEncoding, strings.NewReader(parts[2])))
	if err != nil {
		return nil, errDamaged
	}
	text, err := io.ReadAll(io.LimitReader(unpacker, largestLink+1))
	if len(text) > largestLink {
		return nil, fmt.Errorf("this link is too large: unpacked, it is over the limit of %d MiB", largestLink>>20)
	}
	link := &Link{}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	if err != nil || decoder.Decode(link) != nil || link.Step < 0 || link.Story.After < 0 {
		return nil, errDamaged
	}
	return link, nil
}
