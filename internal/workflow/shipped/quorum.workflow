# By the deadline, more have said yes than no.
workflow quorum {
    team voters;
    needs deadline;
    place voting, asked, ayes, noes, closed;

    open: from start to voting select voters into asked;
    vote: ask asked {
        yes: to ayes;
        no:  to noes;
        abstain;
    }
    all-answered: from voting if empty(asked) to closed;
    time-up:      from voting after deadline to closed;

    pass: from closed if count(ayes) > count(noes) to accepted because "{count(ayes)} yes, {count(noes)} no";
    tie:  from closed if count(ayes) = count(noes) to rejected because "a tie: {count(ayes)} yes, {count(noes)} no";
    fail: from closed if count(ayes) < count(noes) to rejected because "outvoted: {count(ayes)} yes, {count(noes)} no";
}
