# Reads the output of `go test -v`. Prints what each failed test said, then the tests that skipped or failed.
/^=== (RUN|CONT|NAME) / { test = $3; next }
/^=== PAUSE |^ *--- PASS: / { next }
/^ *--- SKIP: / { skipped = skipped "skipped: " $3 "\n"; next }
/^ *--- FAIL: / { printf "%s\n%s", $0, said[$3]; failed = failed "failed: " $3 "\n"; next }
/^FAIL\t/ { failed = failed "failed: " $2 "\n" }
# A package has ended, and the next may have tests of the same names.
/^(ok  |FAIL)\t/ { split("", said); next }
{ said[test] = said[test] $0 "\n" }
END { printf "%s%s", skipped, failed }
