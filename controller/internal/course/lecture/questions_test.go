package lecture_test

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/scripttest"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
)

const (
	triangle = "links X-Y:4 Y-Z:1 X-Z:50 profile=textbook\n"
	raised   = triangle + "@round --until-stable\n%s\nlink set X Y --cost 60\n"
	counted  = raised + "round --until-stable\n"
)

func mark(t *testing.T, script, answer string) lecture.Mark {
	t.Helper()
	result := scripttest.Play(t, script, func(p *lecture.Player) {
		p.Answers, p.Graded = map[int]string{1: answer}, true
	})
	if m := result.Questions[0]; result.OK != (m.Result == lecture.Right) || result.OK != (result.Score == 1) {
		t.Errorf("%q is %s, and the result %+v", answer, m.Result, result)
	}
	return result.Questions[0]
}

func TestAnswersAreMarkedByWhatTheRoutersDo(t *testing.T) {
	for _, c := range []struct {
		script       string
		right, wrong []string
		reason       string
	}{
		{
			fmt.Sprintf(raised, "ask route Y X"),
			[]string{
				"6/Z", "6/z", " 6 via Z. ", "(Z, 6)", "Z 6", "X=6/Z", "x = 06 , Z", "cost 6, next hop Z", "6 -> Z",
				"6/Z*",
			},
			[]string{"60/X", "6/X", "7/Z", "6", "Z", "inf", "6/Z 60/X", "6/Q", "-6/Z", "6.5/Z", "6/Z/Z", "?", "Z=6/Z"},
			"Z offers 5, plus 1 for the link is 6. D_Y(X) = min{60+0, 1+5} = 6",
		},
		{fmt.Sprintf(counted, "ask cost Y X"), []string{"51", "51.0", "51/Z"}, []string{
			"50", "51 50", "5 1", "inf", ">51", "<51", "51 Y Z",
		},
			"Z offers 50"},
		{
			triangle + "ask table Z\nround\n",
			[]string{"X=5/Y Y=1/Y", "y: 1 via y; x: 5 via y", "X 5 Y, Y 1 direct, Z 0", "Z=0/Z X=5/Y Y=1/Y"},
			[]string{"X=50/X Y=1/Y", "X=5/Y", "X=5/Y Y=1/Y Y=2/X", "X=5 Y=1", "X=5/Y Y=1/Y Z=3/Y", "none"},
			"lower cost: Y offers 4, plus 1 for the link is 5, below 50",
		},
		{
			"links A-B B-C C-D:2 --hosts A\nask table C A B D\nsend B\n",
			[]string{"A=2/B B=1/B", "A=2/B B=1/B D=∞", "D=none A=2/B B=1/B"},
			[]string{"A=3/B B=1/B", "A=2/B B=1/B D=2/D"}, "B offers 1, plus 1 for the link is 2",
		},
		{
			"links A-B\n@round\nask route B A\nlink down A B\n", []string{
				"inf", "∞*", "no route", "inf/A", "A=unreachable",
			},
			[]string{"1/A", "16/A", "inf 1"}, "link down",
		},
		{
			"links A-B:9 A-C:1 C-D:1 D-B:1 profile=textbook\nask route A B\nround --count 2\n", []string{"3/C"},
			[]string{"9/B"}, "lower cost: C offers 2",
		},
		{"links A-B --hosts A\nask route B A\n", []string{"1/A", "1/direct"}, []string{"inf", "0/A"}, "a static route"},
		{
			"links 1-2:3 2-3 profile=textbook\nask route 1 3\nround\n", []string{"4/2"}, []string{"2/4", "3/2"},
			"2 offers 1",
		},
		{
			"links R-S:2\nask route R Far\ninject S R Far=3\n", []string{"5/S", "far=5/s"}, []string{"3/S"},
			"new destination",
		},
		{
			fmt.Sprintf(raised, "ask loop X"), []string{"Y Z", "z, y", "Z and Y", "Y → Z → Y", "Y-Z", "Y <-> Z"},
			[]string{"none", "Y", "X Y Z", "Y Z Q", "no Y Z"}, "Y has 6/Z (remembered",
		},
		{fmt.Sprintf(counted, "ask loop X"), []string{"none", "Nobody", "no loop"}, []string{"Y Z", "none Y"},
			"Z has 50/X"},
		{
			fmt.Sprintf(counted, "ask loop-rounds X"), []string{"45", "45 rounds"}, []string{"44", "46", "45 46"},
			"among Y, Z at the start of 45 rounds",
		},
		{
			fmt.Sprintf(counted, "ask cure X infinity=100 split-horizon=poison hold-down=1m"),
			[]string{"b c", "C, B", "bc", "b) and c)", "hold-down and poisoned reverse", "split-horizon=poison c"},
			[]string{"a b c", "b", "none", "b c d"}, "With infinity=100, there is a loop",
		},
		{
			// Poisoned reverse cannot stop a loop of three.
			"links X-Y:4 X-Z:50 Y-W W-Z Y-Z:3 profile=textbook\n@round --until-stable\n" +
				"ask cure X split-horizon=poison\nlink set X Y --cost 60\n",
			[]string{"none"}, []string{"a"}, "there is a loop",
		},
	} {
		for _, answer := range c.right {
			if m := mark(t, c.script, answer); m.Result != lecture.Right || m.Explanation != "" {
				t.Errorf("%q is not right: %+v", answer, m)
			}
		}
		for i, answer := range c.wrong {
			if m := mark(t, c.script, answer); m.Result != lecture.Wrong ||
				i == 0 && !strings.Contains(m.Explanation, c.reason) {
				t.Errorf("%q is not wrong for its reason: %+v", answer, m)
			}
		}
		if skipped := mark(t, c.script, " "); skipped.Result != lecture.Skipped ||
			mark(t, c.script, skipped.Correct).Result != lecture.Right {
			t.Errorf("with no answer: %+v", skipped)
		}
	}
}

func TestMistakesInQuestionsAreFoundBeforeThePlay(t *testing.T) {
	for script, want := range map[string]string{
		"ask route A B":                                     ":1: this needs a lab",
		triangle + "ask":                                    "say what to ask",
		triangle + "ask rout X Y":                           `did you mean "route"`,
		triangle + "ask route X":                            "ask route NODE DEST",
		triangle + "ask route X Q":                          `no node "Q"`,
		triangle + "ask table X X":                          "0 from itself",
		triangle + "@ask route X Y":                         "always shown",
		triangle + "ask loop-rounds X\nsend X":              ":2: this counts the rounds",
		triangle + "ask cure X poison\nround":               "not a rule",
		triangle + "ask cure X infinity=3\nround":           "reaches infinity",
		triangle + "ask cure X hold-down=1s":                "must follow",
		triangle + "inject X Y N=1\n" + triangle + "show N": `:4: the lab has no node "N"`,
	} {
		if _, err := scripttest.Parse(script); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", script, err)
		}
	}
}

func TestAnswerFiles(t *testing.T) {
	script, err := scripttest.Parse(triangle + "ask route X Y\nask table Z\nask loop X")
	testkit.Must(t, err)
	got, err := lecture.ReadAnswers("f", "# me\n\n 3) none # sure\nQuestion 2:\n  X=5/Y\n\tY=1/Y\n1. 4/Y\n", script)
	if want := map[int]string{1: "4/Y", 2: "X=5/Y Y=1/Y", 3: "none"}; err != nil || !maps.Equal(got, want) {
		t.Error(got, err)
	}
	for text, want := range map[string]string{
		"4/Y": "f:1: start an answer", "1: a\n4: b": "f:2: there is no question 4", "1: a\n1: b": "on line 1 already",
		"1.5": "f:1: start an answer", "0: a": "no question 0",
	} {
		if _, err := lecture.ReadAnswers("f", text, script); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestGoingBackRepeatsTheLabAndKeepsTheFirstAnswer(t *testing.T) {
	var story strings.Builder
	asked := 0
	moves := []lecture.Move{
		lecture.GoOn, lecture.GoBack, lecture.GoOn, lecture.GoBack, lecture.GoBack, lecture.GoOn, lecture.GoOn,
	}
	result := scripttest.Play(t, "links A-B B-C\n> one\nask route B A\nsend A\nexpect C A=none\n"+
		"> two\nsend B\nexpect C A=2/B\n> three\nlink down A B\nexpect B A=inf\n> four\n", func(p *lecture.Player) {
		p.Out = render.NewPrinter(&story)
		p.Ask = func(context.Context, *lecture.Question) (string, bool) { asked++; return "9/A", true }
		p.Pause = func(context.Context) (move lecture.Move) {
			if len(moves) > 0 {
				move, moves = moves[0], moves[1:]
			}
			return move
		}
	})
	told := strings.Join(regexp.MustCompile(`(?m)^(one|two|three|four)$`).FindAllString(story.String(), -1), " ")
	if told != "one two one two one one two three four" || asked != 1 {
		t.Errorf("asked %d times, and told %s", asked, told)
	}
	if !result.OK || len(result.Checks) != 3 || len(result.Questions) != 1 ||
		result.Questions[0].Result != lecture.Wrong {
		t.Errorf("%+v", result)
	}
}

func TestNoBundledLectureGivesAnAnswerBeforeItsQuestion(t *testing.T) {
	asking := 0
	for _, name := range labfile.LectureNames() {
		text, _ := labfile.BundledLecture(name)
		if !strings.Contains(text.Body, "\nask ") {
			continue
		}
		asking++
		var story strings.Builder
		scripttest.Play(t, text.Body, func(p *lecture.Player) {
			p.Out = render.NewPrinter(&story)
			p.Ask = func(_ context.Context, q *lecture.Question) (string, bool) {
				if since := story.String()[strings.LastIndex(story.String(), "Question "):]; strings.Contains(since,
					"$ riplab") {
					t.Errorf("%s: question %d comes after its command", name, q.Number)
				}
				if name == "dordal-4" && strings.Contains(story.String(), "next hop: S offers") {
					t.Error("dordal-4 shows its answer first")
				}
				return "", true
			}
		})
	}
	if asking < 20 {
		t.Errorf("only %d lectures ask anything", asking)
	}
}
