//! The verdicts as JUnit XML, with a suite for each folder.

use std::collections::BTreeMap;
use std::time::Duration;

use quick_junit::{NonSuccessKind, Report, SerializeError, TestCase, TestCaseStatus, TestSuite};
use seam_engine::internal::printable;

use super::discover::Case;
use super::judge::Verdict;

pub fn report(cases: &[Case], verdicts: &[(Verdict, Duration)]) -> Result<String, SerializeError> {
    let mut suites = BTreeMap::new();
    for (case, (verdict, time)) in cases.iter().zip(verdicts) {
        let status = match verdict {
            Verdict::Passed => TestCaseStatus::success(),
            Verdict::Skipped => TestCaseStatus::skipped(),
            Verdict::Failed { summary, details } => {
                let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
                status.set_message(printable(summary)).set_description(details);
                status
            }
        };
        let folder = printable(&case.folder.to_string_lossy());
        let mut test = TestCase::new(printable(&case.title()), status);
        test.set_classname(&folder).set_time(*time);
        suites.entry(&case.folder).or_insert_with(|| TestSuite::new(folder)).add_test_case(test);
    }
    Report::new("seam test").add_test_suites(suites.into_values()).to_string()
}
