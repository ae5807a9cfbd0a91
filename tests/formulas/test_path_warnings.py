import pytest

from bsxl import evaluate
from bsxl.sheet.readers.literal import parse_call


def checked(text):
    name, arguments = parse_call(text)
    return evaluate("BS_CHECK", name, *arguments)[0][0]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("BS_NORMAL(-5,10,30,4%,30)", "years is 30"),
        ("BS_NORMAL(-5,10,1,4%,0)", "normal_vol is 0"),
        ("BS_NORMAL(3.5%,{0.03;0.04},1,4%,90)", "basis points, type 0.9%"),
        ("BS_NORMAL_IV(-5,10,1,0.5,3)", "rate is 0.5"),
        ("BS_TOUCH(100,1.1,1,5%,20%)", "level is 1.1 and spot is 100"),
        ("BS_TOUCH(1.1,1.15,0.1,5%,7)", "in points"),
        ('BS_BARRIER(100,100,0.9,1,5%,20%,"DO")', "barrier is 0.9 and spot is 100"),
        ('BS_BARRIER(100,100,{120;90},1,5%,20%,"UO")', "row 2: spot is 100, so the barrier at 90 is already hit"),
        ('BS_BARRIER(100,100,110,1,5%,20%,"DI")', "already hit"),
        ('BS_BARRIER(100,100,90,1,5%,0,"DI")', "vol is 0"),
        ("BS_ASIAN(100,100,30,5%,20%)", "looks like days"),
        ("BS_ASIAN(100,100,1,5%,20%,,,5,,9500,0.5)", "past_average is 9500"),
    ],
)
def test_a_likely_slip_is_warned_of(call, words):
    assert checked(call).startswith("check: ")
    assert words in checked(call)


@pytest.mark.parametrize(
    "call",
    [
        "BS_NORMAL(-37,0,0.1,4%,30)",
        "BS_NORMAL(0.05,{0;5;-5},0.5,4%,30)",
        "BS_NORMAL(3.5%,0.1%,2,4%,0.09%)",
        "BS_NORMAL(3.75,3.5,0.5,4%,0.8)",
        "BS_NORMAL_IV(-5,{0;10},0.25,4%,2)",
        'BS_BARRIER(100,100,{90;120},1,5%,20%,{"DI";"UO"})',
        "BS_ASIAN(100,100,1,5%,20%,,,252,0,0,0)",
    ],
)
def test_ordinary_input_is_not(call):
    assert checked(call) == "OK"
