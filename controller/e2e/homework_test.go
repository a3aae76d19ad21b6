//go:build linux

package e2e_test

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

func TestSlow_LatexCompilesAndKeepsItsText(t *testing.T) {
	testkit.Needs(t, "pdflatex", "pdftotext")
	t.Parallel()
	s := newPlainShell(t)
	s.write("wide.clab.yml", s.run("new mesh 40"))
	var body strings.Builder
	const awkward = `> 50% of $x_1 & {y} #1 \input{none} ~^ <a|b> [c] --é`
	for _, args := range [][]string{
		{"--links", "x_1-y:2 y-z:1 x_1-z:7", "--node", "x_1", "--then", "link down y z", "--then", awkward},
		{"--links", "X-Y:4 Y-Z:1 X-Z:50", "--to", "X", "--then", "link set X Y --cost 60", "--then", "why Y X"},
		{"wide.clab.yml"},
	} {
		cmd := s.command("solve -f latex")
		cmd.Args = append(cmd.Args, args...)
		output, err := cmd.Output()
		testkit.Must(t, err)
		body.Write(output)
	}
	s.write("hand-in.tex", "\\documentclass{article}\n\\begin{document}\n"+body.String()+"\\end{document}\n")
	latex := exec.Command("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "hand-in.tex")
	latex.Dir = s.dir
	log, err := latex.CombinedOutput()
	if err != nil || strings.Contains(string(log), "Overfull") {
		t.Fatalf("%v\n%s", err, log)
	}
	text, err := exec.Command("pdftotext", filepath.Join(s.dir, "hand-in.pdf"), "-").Output()
	testkit.Must(t, err)
	squeezed := strings.Join(strings.Fields(string(text)), "")
	for _, want := range []string{"=min{2+1,7+0}=3", "51/Z", "7to44", `\input{none}`, "50%of$x", "--cost60", "toR40"} {
		if !strings.Contains(squeezed, want) {
			t.Errorf("the PDF lacks %s", want)
		}
	}
}

func TestSlow_AnExercisesKeyGetsFullMarksOnRealRoutersAndAnotherSeedsDoesNot(t *testing.T) {
	t.Parallel()
	s := newPlainShell(t)
	s.write("mine.lecture", s.run("exercise --seed 7"))
	s.write("mine.txt", s.run("exercise --seed 7 --key"))
	s.write("theirs.txt", s.run("exercise --seed 8 --key"))
	s.expect("run mine.lecture --answers mine.txt -f json", `"score": 7,\s+"out_of": 7`)

	report := s.runForExit("run mine.lecture --answers theirs.txt -f junit --runtime sim", 1)
	if !regexp.MustCompile(`(?s)tests="7" failures="5".*plus \d+ for the link`).MatchString(report) {
		t.Errorf("another seed's key:\n%s", report)
	}
}

// A terminal types at a command, and reads its screen.
type terminal struct {
	t      *testing.T
	file   *os.File
	screen string
}

func (s shell) inTerminal(t *testing.T, line string) *terminal {
	cmd := s.command(line)
	cmd.Env = append(cmd.Env, "TERM=dumb")
	file, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 50, Cols: 120})
	testkit.Must(t, err)
	stuck := time.AfterFunc(testkit.Patience, func() { _ = cmd.Process.Kill() })
	t.Cleanup(func() { _ = cmd.Wait(); stuck.Stop(); file.Close() })
	return &terminal{t: t, file: file}
}

// after types a line, and returns what is shown from there up to some words.
func (user *terminal) after(typed, words string) string {
	user.t.Helper()
	_, err := io.WriteString(user.file, typed)
	for buffer := make([]byte, 4096); err == nil && !strings.Contains(user.screen, words); {
		var n int
		n, err = user.file.Read(buffer)
		user.screen += string(buffer[:n])
	}
	shown, rest, found := strings.Cut(user.screen, words)
	if !found {
		user.t.Fatalf("no %q in:\n%s", words, shown)
	}
	user.screen = rest
	return shown
}

func TestALectureInATerminalDrawsAsksAndGoesBack(t *testing.T) {
	t.Parallel()
	user := newPlainShell(t).inTerminal(t, "run link-cost-changes")
	requires := func(shown, pattern string, want bool) {
		t.Helper()
		if regexp.MustCompile(pattern).MatchString(shown) != want {
			t.Errorf("%q is not %t of:\n%s", pattern, want, shown)
		}
	}
	requires(user.after("", "b goes back"), `(?s)[─·]50[─·].*\(X\)|\(X\).*[ ─·]50[ ─·]`, true)
	requires(user.after("\n", "Your answer"), `6/Z| 6\*`, false)
	requires(user.after("sixty\n", "Your answer"), "cannot be read", true)
	requires(user.after("60/X\n", "b goes back"), `(?s)Question 1 is wrong.*Z offers 5, plus 1`, true)
	requires(user.after("b\n", "b goes back"), `(?s)These routers know.*50/X +5/Y`, true)
	requires(user.after("\n", "b goes back"), `Answer: 60/X`, true)
	user.after("\n\n\n51 via z\n", "Question 2 is right")
	user.after("\n\nq\n", "stopped; 1 of 3 questions right")
}

func TestSlow_PageAsksMarksAndSavesAnswers(t *testing.T) {
	t.Parallel()
	s := newPlainShell(t)
	s.write("quiz.lecture",
		"links X-Y:4 Y-Z:1 X-Z:50 profile=textbook\nask table Z: <b>Z's?</b>\nround --until-stable\n"+
			"ask route Y X\nask loop X\nask cure X split-horizon=poison infinity=99\nlink set X Y --cost 60\n"+
			"ask loop-rounds X\nask cost Y X\nround --until-stable\n")
	s.run("run quiz.lecture --runtime sim --html quiz.html")
	b := openBrowser(t, "file://"+filepath.Join(s.dir, "quiz.html"))
	fill := func(question int, label, value string) {
		b.Choose(fmt.Sprintf("[data-question='%d'] [aria-label='%s']", question, label), value)
	}
	b.AwaitText("#quiz", "<b>Z's?</b>")
	b.AwaitText("[data-cell='Z X']", "50/X")
	fill(1, "X cost", "5")
	fill(1, "X next hop", "Y")
	fill(1, "Y cost", "1")
	fill(1, "Y next hop", "Y")
	b.Click("[data-action=Next]")
	b.AwaitText("[data-mark='1']", "is right")
	b.Click("[data-action=Next]")
	b.AwaitText("#quiz", "Question 4")
	fill(2, "answer cost", "60")
	fill(2, "answer next hop", "X")
	for _, box := range []string{"'3'] [value=Z]", "'3'] [value=Y]", "'4'] [value=a]"} {
		b.Click("[data-question=" + box)
	}
	b.Click("[data-action=Next]")
	b.AwaitText("[data-mark='2']", "6/Z, not 60/X: remembered")
	b.Click("[data-action=Back]")
	b.Await(`document.querySelector("[data-question='2']")?.disabled`)
	b.Click("[data-action=Next]")
	b.Click("[data-action=Next]")
	b.AwaitText("#quiz", "Question 6")
	fill(5, "answer", "045")
	b.Click("[data-action=Next]")
	b.AwaitText("[data-mark='6']", "skipped. The answer is 51")
	b.AwaitText("#score", "4 of 6 right")
	b.Reload()
	b.PlayToTheEnd()
	b.AwaitText("#score", "4 of 6 right")
	s.write("answers.txt",
		browser.Evaluate[string](b, `decodeURIComponent(score.querySelector("a").href.split(",")[1])`))
	marked := s.runForExit("run quiz.lecture --runtime sim --answers answers.txt -q", 1)
	if !strings.Contains(marked, "4 of 6 questions right") {
		t.Errorf("the command marks the page's answers otherwise:\n%s", marked)
	}
}

// Each command of the tutorial must print the lines under it, in their order.
func TestTheTutorialIsTrue(t *testing.T) {
	t.Parallel()
	s := newPlainShell(t)
	text, err := os.ReadFile(filepath.Join(testkit.Root(), "docs/tutorial.md"))
	testkit.Must(t, err)
	blocks := regexp.MustCompile("(?s)```\\w+\n(.*?)```").FindAllStringSubmatch(string(text), -1)
	s.write("homework.csv", blocks[0][1])
	for _, block := range blocks[1:] {
		for _, step := range strings.Split(block[1], "$ riplab ")[1:] {
			line, shown, _ := strings.Cut(step, "\n")
			user := s
			user.program = []string{"sh", "-c", s.program[0] + " " + line}
			cmd := user.command("")
			output, _ := cmd.CombinedOutput()
			pattern := "(?s)^" + strings.ReplaceAll(regexp.QuoteMeta(shown), `\.\.\.`+"\n", ".*")
			if cmd.ProcessState.ExitCode() > 1 || !regexp.MustCompile(pattern).Match(output) {
				t.Fatalf("riplab %s printed:\n%s", line, output)
			}
		}
	}
}
