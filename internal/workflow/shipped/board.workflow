# A chair splits the proposal among experts, who revise their parts. The parts
# are joined, and the board votes. Each of the three stages has the whole deadline.
workflow board {
    single team chair;
    team experts, board;
    needs deadline;
    place with-chair, candidates, with-experts, reviewing, reviewed, joined;

    open: from start select chair into with-chair select experts into candidates;
    assign: ask with-chair {
        split:   split candidates into with-experts to reviewing;
        decline: to rejected because "declined by {who}";
    }
    review: ask with-experts {
        revise: revise to reviewed;
        keep:   to reviewed;
    }
    merge: from reviewing if empty(with-experts) join reviewed to joined;
    decide: from joined use quorum with voters = board except author {
        accepted: to accepted;
        rejected: to rejected;
    }

    chair-late:  from with-chair after deadline to rejected because "no answer in time from {who}";
    expert-late: from with-experts after deadline to rejected because "no answer in time from {who(with-experts)}";
}
