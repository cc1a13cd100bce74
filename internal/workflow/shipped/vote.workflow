# By the deadline, more have said yes than no, and nobody has vetoed.
workflow vote {
    team voters;
    optional team veto;
    needs deadline;
    place voting, asked, may-veto, ayes, noes, closed;

    open: from start to voting select voters into asked select veto into may-veto;
    vote: ask asked {
        yes: to ayes;
        no:  to noes;
        abstain;
    }
    veto: ask may-veto {
        veto: to rejected because "vetoed by {who}";
        abstain;
    }
    all-answered: from voting if empty(asked) and empty(may-veto) to closed;
    time-up:      from voting after deadline to closed;

    pass: from closed if count(ayes) > count(noes) to accepted because "{count(ayes)} yes, {count(noes)} no";
    tie:  from closed if count(ayes) = count(noes) to rejected because "a tie: {count(ayes)} yes, {count(noes)} no";
    fail: from closed if count(ayes) < count(noes) to rejected because "outvoted: {count(ayes)} yes, {count(noes)} no";
}
