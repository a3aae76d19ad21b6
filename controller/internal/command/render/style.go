package render

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/muesli/termenv"

	"github.com/riplab/riplab/router/textfile"
)

// csi starts an escape code.
const csi = "\x1b["

// ownCode starts the codes of our styles until they are printed. Styled text is joined with the words of files and
// neighbours, which cannot know this number, so the one can be told from the other at the last moment.
var ownCode = fmt.Sprintf("%s%d;", csi, rand.Uint64())

type style struct{ termenv.Style }

func (s style) Render(text string) string {
	styled := s.Styled(strings.ReplaceAll(visible(text), ownCode, csi))
	return strings.ReplaceAll(styled, csi, ownCode)
}

// visible turns every control character into an escape, except the characters of riplab's own styles.
func visible(text string) string {
	parts := strings.Split(text, ownCode)
	for i, part := range parts {
		parts[i] = textfile.Visible(part)
	}
	return strings.Join(parts, ownCode)
}
