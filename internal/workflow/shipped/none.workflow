# Passes at once. No other workflow may accept without an answer.
workflow none {
    needs no answer;

    pass: from start to accepted because "no confirmation is needed";
}
